package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/policy"
)

func (c *cli) sendTestCommand() *cobra.Command {
	return command("send-test ADDRESS", "Send a test message to an email address or a phone number", cobra.ExactArgs(1),
		func(ctx context.Context, args []string) error {
			log, err := c.logger()
			if err != nil {
				return err
			}
			senders, err := c.senders.options(log)
			if err != nil {
				return err
			}
			p, _, err := policy.Load(c.config)
			if err != nil {
				return err
			}
			channel, flag := api.MethodSMS, "--twilio-account"
			if strings.Contains(args[0], "@") {
				channel, flag = api.MethodEmail, "--smtp-url"
			}
			addresses := factor.Of(channel).Addresses
			address, err := addresses.Read(args[0], &p.Sending)
			if err != nil {
				return misusef("the address %v", err)
			} else if !slices.Contains(senders.Channels(), channel) {
				return misusef("nothing can send %s; give this command the server's %s or --send-hook", channel, flag)
			} else if err := addresses.Allow(address, &p.Sending); err != nil {
				return fmt.Errorf("nothing was sent: the address %w", err)
			}
			if err := senders.Test(ctx, p, c.tenant, channel, address); err != nil {
				return fmt.Errorf("nothing was sent: %w", err)
			}
			hint := addresses.Hint(address)
			return c.print(map[string]string{"channel": channel, "address_hint": hint},
				row("The provider has taken a message for "+hint+". Check that it arrives."))
		})
}
