// Package upkeep is the work that concerns the whole installation: putting a
// policy in force, purging what has expired, and rotating keys.
package upkeep

import (
	"cmp"
	"context"

	"github.com/mfad/mfad/internal/ledger"
)

// batchRows keeps each transaction short enough that requests do not notice.
const batchRows = 500

// Service looks after an installation.
type Service struct {
	Ledger *ledger.Ledger
}

// eachTenant leaves it to fn to open transactions. One tenant's failure stops no other.
func (s *Service) eachTenant(ctx context.Context, fn func(ledger.Caller) error) error {
	tenants, err := s.Ledger.Tenants(ctx)
	for i := 0; ctx.Err() == nil && i < len(tenants); i++ {
		err = cmp.Or(err, fn(ledger.SystemIn(tenants[i])))
	}
	return cmp.Or(err, ctx.Err())
}
