package tenant

import (
	"context"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/ledger"
)

// channelsSetting lists what the server that started last can send, so that a command
// need not be given its flags.
const channelsSetting = "channels"

// NoteSenders records this server's channels. It returns, for each that it lacks, the
// names of the tenants that use it.
func (s *Service) NoteSenders(ctx context.Context) (unserved map[string][]string, err error) {
	err = s.Ledger.Write(ctx, ledger.System(), func(tx *ledger.Tx) error {
		unserved = map[string][]string{}
		tenants, err := tx.Tenants().All()
		if err != nil {
			return err
		}
		for _, t := range tenants {
			for _, channel := range unsendable(t.Factors, s.Ledger.Channels) {
				unserved[channel] = append(unserved[channel], t.Name)
			}
		}
		return tx.Settings().Write(channelsSetting, s.Ledger.Channels)
	})
	return unserved, err
}

// requireSenders refuses to turn on a type of factor whose codes nothing would send.
func (s *Service) requireSenders(tx *ledger.Tx, before, after []string) error {
	lacking := unsendable(after, slices.Concat(before, s.Ledger.Channels))
	if len(lacking) == 0 {
		return nil
	}
	var served []string
	if _, err := tx.Settings().Read(channelsSetting, &served); err != nil {
		return err
	}
	if lacking = unsendable(lacking, served); len(lacking) > 0 {
		return api.Conflict.Errorf("Nothing can send %s codes. Start the server with --smtp-url for email, --twilio-account for sms, "+
			"or --send-hook for either, and run this again.", lacking[0])
	}
	return nil
}

func unsendable(types, channels []string) []string {
	return slices.DeleteFunc(slices.Clone(types), func(t string) bool { return !factor.Sent(t) || slices.Contains(channels, t) })
}
