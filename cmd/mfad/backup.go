package main

import (
	"context"

	"github.com/spf13/cobra"
)

func (c *cli) backupCommand() *cobra.Command {
	return command("backup FILE", "Copy a live SQLite store to a new file", cobra.ExactArgs(1),
		func(ctx context.Context, args []string) error {
			if err := c.backup(ctx, args[0]); err != nil {
				return err
			}
			notef("The backup does not hold the master key, and is useless without it. Keep the two apart.\n" +
				"To restore, put it in an empty data directory as mfad.db.")
			return c.print(map[string]string{"backup": args[0]}, row("Wrote "+args[0]+"."))
		})
}

// backup does not open a store from an earlier release. That would migrate it, and the
// backup taken before an upgrade would be no way back.
func (c *cli) backup(ctx context.Context, path string) error {
	place, old := c.outdated(ctx)
	if !old {
		return c.withApp(ctx, func(s session) error { return s.Transfer.Backup(ctx, s.caller, path) })
	}
	if err := place.Backup(ctx, path); err != nil {
		return err
	}
	notef("The store is from an earlier release. It is left as it is, so its audit log does not record this backup.")
	return nil
}
