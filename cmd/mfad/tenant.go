package main

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/mfa"
)

func (c *cli) tenantCommand() *cobra.Command {
	var (
		exactIDs           bool
		toCreate, toUpdate func() tenant.Settings
	)
	create := c.storeCommand("create NAME", "Create a tenant", cobra.MatchAll(noStraySwitchValue, cobra.ExactArgs(1)),
		func(ctx context.Context, s session, args []string) error {
			t, err := s.Tenants.Create(ctx, s.caller, args[0], exactIDs, toCreate())
			if err != nil {
				return err
			}
			return c.print(viewOf(t), tenantRows(t)...)
		})
	toCreate = declareTenantFlags(create)
	create.Flags().BoolVar(&exactIDs, "exact-ids", false,
		"keep the case and Unicode form of user identifiers; cannot be changed later")

	update := command("update [NAME]", "Change the settings that are given",
		cobra.MatchAll(noStraySwitchValue, cobra.MaximumNArgs(1)), func(ctx context.Context, args []string) error {
			if toUpdate() == (tenant.Settings{}) {
				return misusef("give at least one setting to change, such as --issuer or --origin")
			}
			if len(args) == 1 {
				c.tenant = args[0]
			}
			return c.withApp(ctx, func(s session) error {
				t, err := s.Tenants.Update(ctx, s.caller, toUpdate())
				if err != nil {
					return err
				}
				return c.print(viewOf(t), tenantRows(t)...)
			})
		})
	toUpdate = declareTenantFlags(update)

	list := c.storeCommand("list", "List the tenants", cobra.NoArgs, func(ctx context.Context, s session, _ []string) error {
		tenants, err := s.Tenants.List(ctx)
		if err != nil {
			return err
		}
		views := make([]tenantView, len(tenants))
		for i, t := range tenants {
			views[i] = viewOf(t)
		}
		return c.print(map[string]any{"tenants": views}, tenantRows(tenants...)...)
	})
	return group("tenant", "Create, change and list tenants", create, update, list)
}

// declareTenantFlags returns a function that gives the settings which were set.
func declareTenantFlags(cmd *cobra.Command) func() tenant.Settings {
	f := cmd.Flags()
	issuer := f.String("issuer", "", "name shown in authenticator apps and on the hosted pages")
	origins := f.StringArray("origin", nil,
		"origin or URL scheme of the app, for return URLs and passkeys; repeat it, as the list is replaced")
	factors := f.StringSlice("factors", nil, "types of factor, with commas between (default "+strings.Join(factor.Defaults(), ",")+
		"; also "+strings.Join(factor.Channels(), ",")+")")
	unenrolled := f.String("unenrolled", "",
		"what a user with no factor gets at sign-in: allow, offer, enroll or invite; empty follows the policy file")
	keepNames := f.Bool("keep-names", false,
		"also store each user's identifier, sealed, from when they next appear; --keep-names=false erases them")
	rpID := f.String("rp-id", "", "domain that passkeys belong to (default the host of --public-url)")
	var logo logoFile
	f.Var(&logo, "logo", "PNG, JPEG, GIF or SVG image for the hosted pages; empty removes it")
	color := f.String("color", "", "colour of the hosted pages' buttons and links, in `HEX`, such as 0a7d55")
	supportURL := f.String("support-url", "", "https, mailto or tel `URL` of the hosted pages' link to help")
	locale := f.String("locale", "",
		"language `TAG` of the hosted pages, where neither the flow nor the browser has one that mfad knows")
	return func() tenant.Settings {
		return tenant.Settings{
			Issuer: ifSet(cmd, "issuer", issuer), Origins: ifSet(cmd, "origin", origins),
			Factors: ifSet(cmd, "factors", factors), RPID: ifSet(cmd, "rp-id", rpID),
			Unenrolled: ifSet(cmd, "unenrolled", unenrolled), KeepNames: ifSet(cmd, "keep-names", keepNames),
			Look: tenant.Look{
				Logo: ifSet(cmd, "logo", &logo.content), Color: ifSet(cmd, "color", color),
				SupportURL: ifSet(cmd, "support-url", supportURL), Locale: ifSet(cmd, "locale", locale),
			},
		}
	}
}

// A logoFile is a flag that reads the file that it names.
type logoFile struct{ content []byte }

func (*logoFile) Type() string   { return "FILE" }
func (*logoFile) String() string { return "" }

func (l *logoFile) Set(path string) error {
	l.content = nil
	if path == "" {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	// One byte too many is enough to be refused.
	if l.content, err = io.ReadAll(io.LimitReader(file, tenant.MaxLogoBytes+1)); err == nil && len(l.content) == 0 {
		return errors.New("the file is empty")
	}
	return err
}

// noStraySwitchValue catches "--keep-names false", which would turn names on.
func noStraySwitchValue(cmd *cobra.Command, args []string) error {
	if keep, _ := cmd.Flags().GetBool("keep-names"); keep && (slices.Contains(args, "false") || slices.Contains(args, "true")) {
		return errors.New("a switch takes its value after an equals sign, as in --keep-names=false")
	}
	return nil
}

func ifSet[T any](cmd *cobra.Command, flag string, value *T) *T {
	if cmd.Flags().Changed(flag) {
		return value
	}
	return nil
}

type tenantView struct {
	ID         string    `json:"id"`
	Name       string    `json:"name"`
	Issuer     string    `json:"issuer"`
	ExactIDs   bool      `json:"exact_ids"`
	Origins    []string  `json:"origins"`
	Factors    []string  `json:"factors"`
	RPID       string    `json:"rp_id"`
	Unenrolled string    `json:"unenrolled"`
	KeepNames  bool      `json:"keep_names"`
	Logo       bool      `json:"logo"`
	Color      string    `json:"color"`
	SupportURL string    `json:"support_url"`
	Locale     string    `json:"locale"`
	CreatedAt  time.Time `json:"created_at"`
}

func viewOf(t mfa.Tenant) tenantView {
	return tenantView{
		t.ID.String(), t.Name, t.Issuer, t.ExactIDs, t.Origins, t.Factors, t.RPID, t.Unenrolled, t.KeepNames,
		!t.LogoID.IsZero(), t.Color, t.SupportURL, t.Locale, t.CreatedAt.UTC(),
	}
}

func tenantRows(tenants ...mfa.Tenant) [][]string {
	rows := [][]string{row("NAME", "ISSUER", "FACTORS", "EXACT IDS", "RP ID", "UNENROLLED", "KEEP NAMES", "LOOK", "ORIGINS")}
	for _, t := range tenants {
		rows = append(rows, row(t.Name, t.Issuer, strings.Join(t.Factors, ","), strconv.FormatBool(t.ExactIDs), t.RPID, t.Unenrolled,
			strconv.FormatBool(t.KeepNames), lookOf(t), strings.Join(t.Origins, " ")))
	}
	return rows
}

// lookOf sums up what has been set of the hosted pages' look.
func lookOf(t mfa.Tenant) string {
	parts := []string{t.Color, t.Locale}
	if !t.LogoID.IsZero() {
		parts = append(parts, "logo")
	}
	if t.SupportURL != "" {
		parts = append(parts, "support")
	}
	return strings.Join(strings.Fields(strings.Join(parts, " ")), ",")
}
