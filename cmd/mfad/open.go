package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/store"
)

// creators are the commands with which somebody may begin. Any other that made a
// store would hide a mistyped --data-dir, and say that a user has no factor.
var creators = []string{"serve", "migrate", "apikey create", "tenant create", "tenant update", "import", "enroll"}

// listFields gives the field that holds each list in JSON.
var listFields = map[string]string{"apikey list": "apikeys", "tenant list": "tenants", "user list": "users", "staff list": "staff"}

var errNoStore = errors.New("there is no store")

// location says where the settings put the store.
func (c *cli) location() app.Options {
	return app.Options{DatabaseURL: c.databaseURL, DataDir: c.dataDir}
}

// outdated returns the place of a store from an earlier release, which opening would migrate.
func (c *cli) outdated(ctx context.Context) (store.Place, bool) {
	place, err := c.location().Place()
	return place, err == nil && place.Outdated(ctx)
}

// requireStore lets a command go on if there is a store, or if it may create one.
// It announces a new store and a migration, as neither can be taken back.
func (c *cli) requireStore(ctx context.Context) error {
	place, exists, err := c.location().Locate(ctx)
	switch {
	case err != nil || c.scratch:
		return err
	case exists:
		if _, old := c.outdated(ctx); !old {
			return nil
		}
		return c.announce(place, "the store must be migrated, after which the earlier release cannot use it",
			"The store in %s must be migrated, after which the earlier release cannot use it.")
	case slices.Contains(creators, c.running):
		return c.announce(place, "creating a new store", "Creating a new store in %s.")
	}
	return fmt.Errorf("%w in %s; check --data-dir and --database-url", errNoStore, place)
}

// announce prints a note about a place, or logs a message where all of standard error must be JSON.
func (c *cli) announce(place, message, note string) error {
	if c.ownMaster && c.databaseURL != "" { // It is not going to happen.
		return app.ErrNoMasterKey
	}
	return c.warn(fmt.Sprintf(note, place), message, "in", place)
}

func (c *cli) announceProving() {
	_ = c.warn("Giving the rows of an earlier release their proofs. This happens once, and believes them as they stand.",
		"giving the rows of an earlier release their proofs, which happens once and believes them as they stand")
}

func (c *cli) warn(note, message string, attrs ...any) error {
	if c.running != "serve" || c.logFormat != "json" {
		notef("%s", note)
		return nil
	}
	log, err := c.logger()
	if err == nil {
		log.Warn(message, attrs...)
	}
	return err
}

// open opens the app for a server, and returns the path of the policy file that it read.
func (c *cli) open(ctx context.Context, publicURL string) (*app.App, string, error) {
	p, path, err := policy.Load(c.config)
	if err != nil {
		return nil, "", err
	}
	a, err := c.openUnder(ctx, p, publicURL)
	return a, path, err
}

func (c *cli) openUnder(ctx context.Context, p *policy.Policy, publicURL string) (*app.App, error) {
	master, err := keyring.MasterFromEnv(ctx, "MFAD_MASTER_")
	if err != nil {
		return nil, err
	}
	c.ownMaster = master.IsZero()
	if err := c.requireStore(ctx); err != nil {
		return nil, err
	}
	return app.Open(ctx, app.Options{
		DatabaseURL: c.databaseURL, DataDir: c.dataDir, Master: master, Policy: p, PublicURL: publicURL, Now: time.Now,
		Channels: c.senders.channels(), Proving: c.announceProving,
	})
}

// openInForce opens the app for a command, under the policy that a server last
// put in force. So the command works from any directory, and while the file is broken.
func (c *cli) openInForce(ctx context.Context) (*app.App, error) {
	local, _, broken := policy.Load(c.config)
	if broken != nil {
		if _, exists, _ := c.location().Locate(ctx); !exists {
			return nil, broken
		}
		local = policy.Default() // only until the store has been read
	}
	a, err := c.openUnder(ctx, local, "")
	if err != nil || c.running == "config show" { // which prints the policy in force, and goes by none
		return a, err
	}
	p, err := choosePolicy(ctx, a, local, broken)
	if err != nil {
		return nil, errors.Join(err, a.Close())
	}
	a.Ledger.Policy.Store(p)
	return a, nil
}

func choosePolicy(ctx context.Context, a *app.App, local *policy.Policy, broken error) (*policy.Policy, error) {
	status, err := a.Upkeep.PolicyStatus(ctx)
	switch last := status.InForce; {
	case err != nil:
		return nil, err
	case last == nil:
		return local, broken
	case broken != nil:
		notef("%v\nGoing by the policy in force, which a server read from %s.", broken, last.Origin())
	case last.Yields(local):
		if len(policy.Changes(last.Summary, local.Summary())) > 0 {
			notef("Going by %s, which differs from the policy that a server last put in force.", local.Source.File)
		}
		return local, nil
	}
	return status.InForce.Policy()
}

// A session is an open app, and the operator acting in one of its tenants.
type session struct {
	*app.App
	caller ledger.Caller
}

// withApp runs fn on the store.
func (c *cli) withApp(ctx context.Context, fn func(session) error) error {
	a, err := c.openInForce(ctx)
	if errors.Is(err, errNoStore) && strings.HasSuffix(c.running, " list") {
		notef("mfad: %v", err)
		return c.print(map[string][]any{listFields[c.running]: {}})
	} else if err != nil {
		return err
	}
	caller, err := a.Operator(ctx, c.tenant)
	if errors.Is(err, api.NotFound) && c.running == "repair" { // It is for every tenant, and this one's name may be damaged.
		caller, err = app.OperatorIn(mfa.Tenant{}), nil
	}
	if err == nil {
		err = fn(session{a, caller})
	}
	return errors.Join(err, a.Close())
}

// storeCommand is a command that works on the store.
func (c *cli) storeCommand(
	use, short string, args cobra.PositionalArgs, run func(context.Context, session, []string) error,
) *cobra.Command {
	return command(use, short, args, func(ctx context.Context, args []string) error {
		return c.withApp(ctx, func(s session) error { return run(ctx, s, args) })
	})
}
