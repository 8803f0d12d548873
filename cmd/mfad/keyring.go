package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/internal/keyring"
)

func (c *cli) keyringCommand() *cobra.Command {
	newMaster := command("new-master", "Print a fresh master key", cobra.NoArgs, func(context.Context, []string) error {
		key := keyring.NewMasterKey()
		return c.print(map[string]string{"master_key": key}, row(key))
	})
	return group("keyring", "Manage the master key and the keys that it wraps", newMaster,
		c.storeCommand("status", "Show how many rows use each key version", cobra.NoArgs, c.keyringStatus),
		c.storeCommand("rotate", "Start new data keys, pepper and signing key, and reseal online", cobra.NoArgs, c.rotate),
		command("rewrap", "Move to the master key in MFAD_NEW_MASTER_KEY, _KEY_FILE, _KEY_COMMAND or _PASSPHRASE",
			cobra.NoArgs, c.rewrap))
}

func (c *cli) keyringStatus(ctx context.Context, s session, _ []string) error {
	versions, err := s.Upkeep.KeyStatuses(ctx)
	if err != nil {
		return err
	}
	rows := [][]string{row("VERSION", "CREATED", "SEALED VALUES", "USERS", "CODE SETS", "EVENTS", "STATE")}
	for _, v := range versions {
		state := "old"
		if v.Current {
			state = "current"
		}
		n := strconv.Itoa
		rows = append(rows, row(n(v.Version), when(v.CreatedAt), n(v.Sealed), n(v.Users), n(v.CodeSets), n(v.Events), state))
	}
	return c.print(map[string]any{"versions": versions}, rows...)
}

func (c *cli) rotate(ctx context.Context, s session, _ []string) error {
	bar := newBar("Resealing", -1)
	r, err := s.Upkeep.Rotate(ctx, s.caller, func(done, total int) {
		if bar.GetMax() != total {
			bar.ChangeMax(total)
		}
		_ = bar.Set(done)
	})
	_ = bar.Exit()
	if err != nil {
		return fmt.Errorf("%w; nothing is lost: run it again to carry on", err)
	}
	if r.Resumed {
		notef("This finished a rotation that had been cut short. Run it again for new keys.")
	}
	summary := fmt.Sprintf("Version %d is current. Resealed %s.", r.Version, count(r.Resealed, "value"))
	if err := c.print(r, row(summary)); err != nil || r.Left == 0 {
		return err
	}
	return fmt.Errorf("%d values are damaged or stayed locked, and keep their old key", r.Left)
}

func (c *cli) rewrap(ctx context.Context, _ []string) error {
	to, err := keyring.MasterFromEnv(ctx, "MFAD_NEW_MASTER_")
	if err != nil {
		return err
	} else if to.IsZero() {
		return misusef("set MFAD_NEW_MASTER_KEY, MFAD_NEW_MASTER_KEY_FILE, MFAD_NEW_MASTER_KEY_COMMAND or MFAD_NEW_MASTER_PASSPHRASE; " +
			"`mfad keyring new-master` prints a key")
	}
	if err := to.Confirm(ctx); err != nil {
		return err
	}
	return c.withApp(ctx, func(s session) error {
		if err := s.Upkeep.Rewrap(ctx, s.caller, to); err != nil {
			return err
		}
		notef("Give every server the new master key, and restart them before the next rotation.\n" +
			"The old key, in the data directory's master.key if it was generated, now opens only earlier backups.")
		return c.print(map[string]bool{"rewrapped": true}, row("Rewrapped."))
	})
}
