package main

import (
	"context"
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/internal/admin/upkeep"
	"github.com/mfad/mfad/internal/store"
)

const lossWarning = `restore a whole backup if there is one. Otherwise run this again with --accept-loss, which does what the
last column says. A forgotten user is active, with no factor and no role, so first run
` + "`mfad tenant update TENANT --unenrolled invite`"

func (c *cli) repairCommand() *cobra.Command {
	var accept bool
	cmd := c.storeCommand("repair", "Show which rows are damaged or lost, or give up on them", cobra.NoArgs,
		func(ctx context.Context, s session, _ []string) error { return c.repair(ctx, s, accept) })
	cmd.Flags().BoolVar(&accept, "accept-loss", false, "serve again without what was lost; forgotten users then have no factor")
	return cmd
}

func (c *cli) repair(ctx context.Context, s session, accept bool) error {
	losses, err := s.Upkeep.Losses(ctx, s.caller)
	if err != nil && len(losses) == 0 {
		return err
	}
	if err := c.print(map[string]any{"losses": losses}, lossRows(losses)...); err != nil || len(losses) == 0 {
		return err
	}
	if !accept {
		return errors.Join(err, errors.New(lossWarning))
	}
	for _, loss := range losses {
		err = errors.Join(err, s.Upkeep.Accept(ctx, loss))
	}
	if err == nil {
		notef("The loss is accepted. Servers take the tenants up again at their next census.")
	}
	return err
}

// rowsShown bounds what is printed of each tenant. --json has every row.
const rowsShown = 20

func lossRows(losses []upkeep.Loss) [][]string {
	if len(losses) == 0 {
		return [][]string{row("Nothing is missing.")}
	}
	rows := [][]string{row("TENANT", "USERS MISSING", "CANARY")}
	for _, loss := range losses {
		users, canary := strconv.Itoa(loss.Users), "found"
		if loss.Canary {
			users, canary = users+" or more", "missing"
		}
		rows = append(rows, row(loss.Tenant, users, canary))
	}
	rows = append(rows, row(), row("TENANT", "FOUND", "--accept-loss WOULD"))
	for _, loss := range losses {
		for _, f := range loss.Rows[:min(len(loss.Rows), rowsShown)] {
			rows = append(rows, row(loss.Tenant, f.String(), remedies[f.Remedy]))
		}
		if more := len(loss.Rows) - rowsShown; more > 0 {
			rows = append(rows, row(loss.Tenant, strconv.Itoa(more)+" more rows, which --json lists", "do likewise"))
		}
		switch {
		case loss.Unexplained:
			rows = append(rows, row(loss.Tenant, "the rows do not add up to the digest", "take all rows as they are, old or not"))
		case len(loss.Rows) == 0 && (!loss.Log || loss.Users > 0):
			rows = append(rows, row(loss.Tenant, "the counts of members are off", "forget whoever is missing, and count again"))
		}
		if loss.Log {
			rows = append(rows, row(loss.Tenant, "the audit log's seals are damaged", "seal it afresh; earlier checkpoints then fail"))
		}
	}
	return rows
}

var remedies = map[store.Remedy]string{
	store.Keep:    "take the row as it is",
	store.Forget:  "forget the user",
	store.Revoke:  "revoke it",
	store.Unset:   "drop its settings; `mfad group set` mends it instead",
	store.Tighten: "clear its origins and support URL, and set --unenrolled invite",
}
