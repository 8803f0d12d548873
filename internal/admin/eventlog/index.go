package eventlog

import (
	"context"
	"errors"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/store"
)

// IndexAll is Index for every tenant. Searches and counts are right without it, but slow.
func (s *Service) IndexAll(ctx context.Context) error {
	var behind []mfa.Tenant
	err := s.Ledger.Read(ctx, ledger.System(), func(tx *ledger.Tx) (err error) {
		behind, err = tx.Tenants().ToIndex()
		return err
	})
	for _, t := range behind {
		err = errors.Join(err, s.Index(ctx, ledger.SystemIn(t)))
	}
	return err
}

// Index indexes and counts all but the tenant's last few events.
func (s *Service) Index(ctx context.Context, c ledger.Caller) error {
	for {
		var summary *store.EventSummary
		err := s.Ledger.Read(ctx, c, func(tx *ledger.Tx) (err error) {
			summary, err = tx.Events().Summarize()
			return err
		})
		if err != nil || summary == nil {
			return err
		}
		if err := s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error { return tx.Events().Index(summary) }); err != nil {
			return err
		}
	}
}
