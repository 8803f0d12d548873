package main

import (
	"context"
	"errors"
	"strconv"

	"github.com/spf13/cobra"
)

func (c *cli) repairCommand() *cobra.Command {
	var accept bool
	cmd := c.storeCommand("repair", "Show which tenants have lost rows, or give up on those rows", cobra.NoArgs,
		func(ctx context.Context, s session, _ []string) error { return c.repair(ctx, s, accept) })
	cmd.Flags().BoolVar(&accept, "accept-loss", false, "serve again without the missing users, who then have no factor")
	return cmd
}

func (c *cli) repair(ctx context.Context, s session, accept bool) error {
	losses, err := s.Upkeep.Losses(ctx, s.caller)
	if err != nil {
		return err
	}
	rows := [][]string{row("Nothing is missing.")}
	if len(losses) > 0 {
		rows[0] = row("TENANT", "USERS MISSING", "CANARY")
	}
	for _, loss := range losses {
		users, canary := strconv.Itoa(loss.Users), "found"
		if loss.Canary {
			users, canary = users+" or more", "missing"
		}
		rows = append(rows, row(loss.Tenant, users, canary))
	}
	if err := c.print(map[string]any{"losses": losses}, rows...); err != nil || len(losses) == 0 {
		return err
	}
	if !accept {
		return errors.New("restore a whole backup if there is one. Otherwise run this again with --accept-loss: " +
			"each missing user will then be active, with no factor and no role, " +
			"so first run `mfad tenant update TENANT --unenrolled invite`")
	}
	for _, loss := range losses {
		if err := s.Upkeep.Accept(ctx, loss); err != nil {
			return err
		}
	}
	notef("The loss is accepted. Servers take the store up again within seconds.")
	return nil
}
