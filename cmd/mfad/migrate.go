package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/internal/store"
)

func (c *cli) migrateCommand() *cobra.Command {
	var role string
	cmd := command("migrate", "Bring the database's schema up to date", cobra.NoArgs,
		func(ctx context.Context, _ []string) (err error) {
			result, summary := map[string]string{"schema": "current"}, "The schema is up to date."
			switch {
			case c.databaseURL != "":
				if err := c.requireStore(ctx); err != nil {
					return err
				}
				role, err = store.MigratePostgres(ctx, c.databaseURL, role)
				result["runtime_role"] = role
				summary += " The runtime role is " + role + "."
			case role != "":
				err = misusef("--runtime-role needs --database-url")
			default:
				err = c.withApp(ctx, func(session) error { return nil })
			}
			if err != nil {
				return err
			}
			return c.print(result, row(summary))
		})
	cmd.Long = cmd.Short + `.

On PostgreSQL this runs as the database's owner, and needs no master key. Servers
can then use a login that owns nothing: the one named by --runtime-role, or any
member of the role that this prints.`
	cmd.Flags().StringVar(&role, "runtime-role", "", "existing PostgreSQL role to grant the servers' privileges to")
	return cmd
}
