// Package upkeep is the work that concerns the whole installation: putting a
// policy in force, purging what has expired, and rotating keys.
package upkeep

import (
	"cmp"
	"context"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
)

// batchRows keeps each transaction short enough that requests do not notice.
const batchRows = 500

// Service looks after an installation.
type Service struct {
	Ledger *ledger.Ledger
}

// eachTenant leaves it to fn to open transactions. One tenant's failure stops no other.
func (s *Service) eachTenant(ctx context.Context, fn func(ledger.Caller) error) error {
	var tenants []mfa.Tenant
	err := s.Ledger.Read(ctx, ledger.System(), func(tx *ledger.Tx) (err error) {
		tenants, err = tx.Tenants().All()
		return err
	})
	for i := 0; ctx.Err() == nil && i < len(tenants); i++ {
		err = cmp.Or(err, fn(ledger.SystemIn(tenants[i])))
	}
	return cmp.Or(err, ctx.Err())
}
