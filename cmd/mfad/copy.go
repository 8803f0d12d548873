package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/mfad/mfad/internal/admin/transfer"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/store"
)

const targetVariable = "MFAD_TO_DATABASE_URL"

// copyResult is what a copy prints as JSON.
type copyResult struct {
	Target       string         `json:"target"`
	SourceClosed bool           `json:"source_closed"`
	Tables       []store.Copied `json:"tables,omitempty"`
}

func (c *cli) copyCommand() *cobra.Command {
	var (
		to         app.Options
		keepSource bool
	)
	cmd := command("copy (--to-database-url URL | --to-data-dir DIR)", "Move the whole store to an empty one", cobra.NoArgs,
		func(ctx context.Context, _ []string) error {
			if to.DataDir == "" {
				to.DatabaseURL = cmp.Or(to.DatabaseURL, os.Getenv(targetVariable))
				if to.DatabaseURL == "" {
					return misusef("give the target, with --to-database-url or --to-data-dir")
				}
			}
			return c.copyStore(ctx, to, keepSource)
		})
	cmd.Long = cmd.Short + `.

Every tenant is copied, between SQLite and PostgreSQL in either direction, and
keeps the same master key. Servers may be running: they answer 503 to whatever
writes until the copy ends, and then to everything, so nothing that they
acknowledge is left behind. Start them again on the target.

If the copy is cut short the source serves on and the target refuses to. Run the
same command again.`
	f := cmd.Flags()
	f.StringVar(&to.DatabaseURL, "to-database-url", "", "`URL` of an empty PostgreSQL database, as its owner; also "+targetVariable)
	f.StringVar(&to.DataDir, "to-data-dir", "", "`DIR` for a new SQLite store")
	f.BoolVar(&keepSource, "keep-source", false, "copy one moment and let the source serve on, as for a rehearsal")
	cmd.MarkFlagsMutuallyExclusive("to-database-url", "to-data-dir")
	return cmd
}

func (c *cli) copyStore(ctx context.Context, to app.Options, keepSource bool) error {
	if _, old := c.outdated(ctx); old && keepSource {
		return errors.New("the source is from an earlier release, whose servers could not use it once a copy had migrated it; " +
			"to back it up as it is, use `mfad backup` on SQLite or pg_dump on PostgreSQL, and otherwise run `mfad migrate` first")
	}
	name, _, err := to.Locate(ctx)
	if err != nil {
		return fmt.Errorf("the target: %w", err)
	}
	place, err := to.Place()
	if err != nil {
		return err
	}
	result, summary := copyResult{Target: name, SourceClosed: !keepSource}, ""
	err = c.withApp(ctx, func(s session) (err error) {
		progress := &stages{}
		defer progress.end()
		result.Tables, err = s.Transfer.Copy(ctx, s.caller, transfer.CopyRequest{
			To: place, Name: name, KeepSource: keepSource, Progress: progress.show,
			Prepare: func() error { return c.passOnMasterFile(to) },
		})
		rows := 0
		for _, table := range result.Tables {
			rows += table.Rows
		}
		summary = fmt.Sprintf("Copied %s to %s, and found both sides equal.", count(rows, "row"), name)
		return err
	})
	if closed, ok := errors.AsType[store.ClosedError](err); ok {
		if finished, failure := place.FinishCopy(ctx, closed); finished || failure != nil {
			err, result.SourceClosed = failure, true
			summary = "Finished the copy to " + name + ", which had been cut short after both sides were found equal."
		}
	}
	if err != nil {
		return err
	}
	if result.SourceClosed {
		notef("The source now refuses to serve. Start every server on the target, with the same master key.")
	} else {
		notef("The source serves on, and the copy will not follow it. Let users reach only one of them, or each code will pass twice.")
	}
	if c.ownMaster && to.DatabaseURL != "" {
		notef("The master key is in %s. Give it to the servers, as with MFAD_MASTER_KEY_FILE, and keep it safe.", c.masterFile())
	}
	return c.print(result, row(summary))
}

func (c *cli) masterFile() string { return filepath.Join(c.dataDir, app.MasterKeyFile) }

// passOnMasterFile lets a new data directory open as the old one did.
func (c *cli) passOnMasterFile(to app.Options) error {
	if !c.ownMaster || to.DatabaseURL != "" {
		return nil
	}
	return keyring.CopyMasterFile(c.masterFile(), filepath.Join(to.DataDir, app.MasterKeyFile))
}

// stages shows progress as one bar after another, or as a line now and then where
// there is no terminal.
type stages struct {
	name  string
	bar   *progressbar.ProgressBar
	noted time.Time
}

func (s *stages) show(name string, done, total int) {
	if name != s.name {
		s.end()
		*s = stages{name: name, bar: newBar(name, max(total, 1))}
	}
	_ = s.bar.Set(done)
	if !isTerminal(os.Stderr) && time.Since(s.noted) >= 5*time.Second {
		s.noted = time.Now()
		notef("%s: %d of %d", name, done, total)
	}
}

func (s *stages) end() {
	if s.bar != nil && !s.bar.IsFinished() {
		_ = s.bar.Exit()
	}
}

func (c *cli) reopenCommand() *cobra.Command {
	var accept bool
	cmd := command("reopen --accept-loss", "Serve again from a store that copy has closed", cobra.NoArgs,
		func(ctx context.Context, _ []string) error {
			if !accept {
				return misusef("all that has happened in the copy would be undone, so those who enrolled there would have no factor; " +
					"copy it back instead, or give --accept-loss if it never served or is lost")
			}
			if err := c.requireStore(ctx); err != nil {
				return err
			}
			place, err := c.location().Place()
			if err != nil {
				return err
			}
			wasClosed, err := place.Reopen(ctx)
			if err != nil {
				return err
			}
			summary := "The store was not closed."
			if wasClosed {
				summary = "The store is open again. Stop every server that uses the copy."
			}
			return c.print(map[string]bool{"reopened": wasClosed}, row(summary))
		})
	cmd.Flags().BoolVar(&accept, "accept-loss", false, "give up all that has happened in the copy")
	return cmd
}
