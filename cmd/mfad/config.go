package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/internal/policy"
)

func (c *cli) configCommand() *cobra.Command {
	var against string
	check := command("check [FILE]", "Validate a policy file, and print who may do what", cobra.MaximumNArgs(1), func(_ context.Context, args []string) error {
		if len(args) == 1 {
			c.config = args[0]
		}
		p, _, err := policy.Load(c.config)
		if err != nil {
			return err
		}
		changes := []string{}
		if against != "" {
			old, _, err := policy.Load(against)
			if err != nil {
				return err
			}
			changes = append(changes, policy.Changes(old.Summary(), p.Summary())...)
		}
		if c.json {
			return c.print(map[string]any{"policy": p.Summary(), "changes": changes})
		}
		if err := p.WriteTable(os.Stdout); err != nil || against == "" {
			return err
		}
		if len(changes) == 0 {
			changes = []string{"none"}
		}
		_, err = fmt.Printf("\nChanges from %s:\n  %s\n", printable(against), printableLines(strings.Join(changes, "\n  ")))
		return err
	})
	check.Flags().StringVar(&against, "against", "", "also print what changes from this older file")
	return group("config", "Check the policy file", check)
}
