package upkeep

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// A Loss is what is wrong with a tenant's rows.
type Loss struct {
	Tenant string `json:"tenant"`
	// Users is at least how many are gone.
	Users int `json:"users"`
	// Canary is set if the member who vouches for the rest is gone too.
	Canary bool `json:"canary"`
	// Rows are those that can be named.
	Rows []store.Finding `json:"rows"`
	// Unexplained is set if more is wrong than that.
	Unexplained bool `json:"unexplained"`
	// Log is set if the audit log can no longer be sealed.
	Log bool `json:"log"`

	caller ledger.Caller
	census *store.Census
}

// Losses returns the tenants whose rows are damaged, and changes nothing. It refuses a
// store whose rows may only be hidden, since those can all be had back. If a tenant cannot
// be counted, it returns the others' losses with that error.
func (s *Service) Losses(ctx context.Context, c ledger.Caller) ([]Loss, error) {
	if err := s.Ledger.Read(ctx, c, func(tx *ledger.Tx) error { return tx.Integrity().Inspect() }); err != nil {
		return nil, err
	}
	losses := []Loss{}
	err := s.eachTenant(ctx, func(in ledger.Caller) error {
		in.Actor = c.Actor
		loss, err := s.findLoss(ctx, in)
		if err == nil && (loss.census.Extent() > store.Nothing || loss.Users > 0 || loss.Canary || loss.Log) {
			losses = append(losses, loss)
		}
		return err
	})
	return losses, err
}

func (s *Service) findLoss(ctx context.Context, c ledger.Caller) (Loss, error) {
	census, err := s.Ledger.Count(ctx, c.Tenant, math.MaxInt)
	if err != nil {
		return Loss{}, err
	}
	loss := Loss{
		Tenant: c.Tenant.Name, Users: census.Vanished, Rows: append([]store.Finding{}, census.Findings...),
		Unexplained: census.Unexplained(), caller: c, census: census,
	}
	for _, f := range census.Findings {
		if f.Harm == store.Missing && f.Remedy == store.Forget && f.ID != c.Tenant.CanaryID {
			loss.Users++
		}
	}
	err = s.Ledger.ReadLong(ctx, c, func(tx *ledger.Tx) error {
		if _, err := tx.FindCanary(); ledger.Damaged(err) {
			loss.Canary = !census.Tenant.Damaged
		} else if err != nil {
			return err
		}
		bare, err := tx.Integrity().BareMemberships()
		if err != nil {
			return err
		}
		if !loss.Canary {
			loss.Users = max(loss.Users, len(bare))
		}
		loss.Log, err = tx.Events().LogIsDamaged()
		return err
	})
	return loss, err
}

// Accept gives up on what a tenant has lost, so that it can be served again: see
// store.Integrity.Settle. If it is cut short, running it again finishes it.
func (s *Service) Accept(ctx context.Context, loss Loss) error {
	if loss.census.KeysAreOthers() {
		return fmt.Errorf("in tenant %q, %w; or, if mfad never made that tenant, delete its row", loss.Tenant, ledger.ErrOtherKeys)
	}
	c := loss.caller
	// The record comes first, so that no repair goes without one.
	err := s.Ledger.WriteExclusive(ctx, c, func(tx *ledger.Tx) error {
		details := &api.EventDetails{Changes: []string{"loss_accepted"}, Count: len(loss.Rows) + loss.census.Vanished}
		tx.Audit(audit.Entry{Type: api.EventTenantUpdated, Details: details})
		if loss.Log {
			return tx.Events().RestartLog()
		}
		return nil
	})
	if err != nil {
		return err
	}
	for some := range slices.Chunk(loss.Rows, batchRows) {
		err := s.Ledger.WriteExclusive(ctx, c, func(tx *ledger.Tx) error { return tx.Integrity().Settle(tx.Now, loss.census, some) })
		if err != nil {
			return err
		}
	}
	if err := s.dropBareMemberships(ctx, c); err != nil {
		return err
	}
	if err := s.Ledger.WriteExclusive(ctx, c, (*ledger.Tx).PlantCanary); err != nil {
		return err
	}
	census, err := s.Ledger.Count(ctx, c.Tenant, 1)
	if err != nil {
		return err
	}
	return s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error {
		tx.Integrity().Recount(census)
		return nil
	})
}

func (s *Service) dropBareMemberships(ctx context.Context, c ledger.Caller) error {
	var bare []scalar.ID
	err := s.Ledger.ReadLong(ctx, c, func(tx *ledger.Tx) (err error) {
		bare, err = tx.Integrity().BareMemberships()
		return err
	})
	if err != nil {
		return err
	}
	for ids := range slices.Chunk(bare, batchRows) {
		err := s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error {
			tx.Integrity().DropMemberships(ids...)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
