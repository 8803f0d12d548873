package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/config"
	"github.com/mfad/mfad/internal/admin/upkeep"
	"github.com/mfad/mfad/internal/effects"
	"github.com/mfad/mfad/internal/policy"
)

func (c *cli) configCommand() *cobra.Command {
	var against string
	check := command("check [FILE]", "Validate a policy file, and print who may do what", cobra.MaximumNArgs(1),
		func(_ context.Context, args []string) error {
			if len(args) == 1 {
				c.config = args[0]
			}
			return c.checkConfig(against)
		})
	check.Flags().StringVar(&against, "against", "", "also print what changes from this older file, and for whom")
	return group("config", "Check and print policy files", check,
		command("default", "Print the shipped policy file", cobra.NoArgs, c.defaultConfig),
		c.storeCommand("show", "Print the policy that a server last put in force", cobra.NoArgs, c.showConfig))
}

func (c *cli) checkConfig(against string) error {
	p, path, err := policy.Load(c.config)
	if err != nil {
		return err
	} else if path == "" {
		notef("No file is named, and there is no config/schema_tuning.yaml here, so this checks the embedded copy.")
	}
	old := p
	if against != "" {
		if old, _, err = policy.Load(against); err != nil {
			return err
		}
	}
	found := effects.Compare(old, p, time.Now())
	defer func() { // Last, where they are seen.
		for _, warning := range found.Warnings {
			notef("Warning: %s.", warning)
		}
	}()
	if c.json {
		return c.print(struct {
			effects.Comparison
			Policy policy.Summary `json:"policy"`
		}{found, p.Summary()})
	}
	if err := p.WriteTable(os.Stdout); err != nil || against == "" {
		return err
	}
	if len(found.Changes) == 0 {
		found.Changes = []string{"none"}
	}
	return errors.Join(printSection("Changes from "+against, found.Changes), printSection("At sign-in", found.Effects))
}

func printSection(title string, lines []string) error {
	if len(lines) == 0 {
		return nil
	}
	_, err := fmt.Printf("\n%s:\n  %s\n", printable(title), printableLines(strings.Join(lines, "\n  ")))
	return err
}

func (c *cli) defaultConfig(context.Context, []string) error {
	if c.json {
		return c.print(map[string]string{"text": string(config.Default)})
	}
	_, err := os.Stdout.Write(config.Default)
	return err
}

func (c *cli) showConfig(ctx context.Context, s session, _ []string) error {
	status, err := s.Upkeep.PolicyStatus(ctx)
	if err != nil {
		return err
	}
	inUse, err := s.Upkeep.PoliciesInUse(ctx)
	switch {
	case err != nil:
		return err
	case status.InForce == nil:
		return errors.New("no server has run on this store, so no policy is in force; `mfad config default` prints the shipped one")
	case c.json:
		return c.print(struct {
			upkeep.PolicyStatus
			Disagree bool                 `json:"servers_disagree"`
			InUse    upkeep.PoliciesInUse `json:"in_use"`
		}{status, inUse.Disagree(), inUse})
	case status.Refused != nil:
		notef("The last edit was refused, at %s:\n%s", when(status.Refused.At), status.Refused.Reason)
	}
	heading := "# The policy in force"
	if inUse.Disagree() {
		notef("%s", disagreement(inUse, *status.InForce))
		heading = "# Servers disagree. This is the policy that one of them last put in force"
	}
	_, err = fmt.Printf("%s, from %s.\n# The store keeps the order of the roles, but not their levels.\n%s",
		heading, printable(status.InForce.Origin()), status.InForce.Text())
	return err
}

// disagreement gives each file's differences too, as replicas often have theirs at the same path.
func disagreement(inUse upkeep.PoliciesInUse, shown policy.Record) string {
	text := "Servers disagree on the policy. Unless a reload is under way, give them all the same file."
	for _, u := range inUse {
		how := "which is the policy shown"
		if changes := policy.Changes(shown.Summary, u.Policy.Summary); len(changes) > 0 {
			how = "which differs from the policy shown:\n    " + strings.Join(changes, "\n    ")
		}
		text += fmt.Sprintf("\n  %d on %s, %s", u.Servers, u.Policy.Origin(), how)
	}
	return text
}
