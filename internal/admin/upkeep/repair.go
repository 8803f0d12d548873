package upkeep

import (
	"context"
	"errors"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

const membershipsPerDrop = 500

// A Loss is what a tenant's rows lack.
type Loss struct {
	Tenant string `json:"tenant"`
	// Users is at least how many are gone.
	Users int `json:"users"`
	// Canary is set if the member who vouches for the rest is gone too.
	Canary bool `json:"canary"`

	caller ledger.Caller
	bare   []scalar.ID
}

// Losses returns the tenants that lack rows. It refuses a store whose rows may
// only be hidden, since those can all be had back.
func (s *Service) Losses(ctx context.Context, c ledger.Caller) (losses []Loss, err error) {
	err = s.Ledger.ReadLong(ctx, c, func(tx *ledger.Tx) error {
		if err := tx.Integrity().Inspect(); err != nil {
			return err
		}
		losses = []Loss{}
		return tx.EachTenant(func() error {
			loss, err := findLoss(tx)
			if loss.Users > 0 || loss.Canary {
				losses = append(losses, loss)
			}
			return err
		})
	})
	return ledger.Result(losses, err)
}

func findLoss(tx *ledger.Tx) (loss Loss, err error) {
	loss = Loss{Tenant: tx.Caller.Tenant.Name, caller: tx.Caller}
	if err := tx.FindCanary(); errors.Is(err, store.ErrDamaged) {
		loss.Canary = true
	} else if err != nil {
		return loss, err
	}
	if loss.bare, err = tx.Integrity().BareMemberships(); err != nil {
		return loss, err
	}
	loss.bare = slices.DeleteFunc(loss.bare, func(id scalar.ID) bool { return id == tx.Caller.Tenant.CanaryID })
	missing, err := tx.Integrity().MissingMembers()
	loss.Users = max(missing, len(loss.bare))
	return loss, err
}

// Accept gives up on what a tenant has lost, so that it can be served again.
// Whoever is missing becomes an unknown user.
func (s *Service) Accept(ctx context.Context, loss Loss) error {
	// Nothing goes unless the keys are those of the members who remain.
	var counts map[store.Profile]int
	err := s.Ledger.ReadLong(ctx, loss.caller, func(tx *ledger.Tx) (err error) {
		if err = tx.RequireEveryKey(); err == nil {
			counts, err = tx.Counts().Recount()
		}
		return err
	})
	if err != nil {
		return err
	}
	for ids := range slices.Chunk(loss.bare, membershipsPerDrop) {
		err := s.Ledger.Write(ctx, loss.caller, func(tx *ledger.Tx) error {
			tx.Integrity().DropMemberships(ids...)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return s.Ledger.WriteExclusive(ctx, loss.caller, func(tx *ledger.Tx) error {
		tx.Counts().Replace(counts)
		tx.Audit(audit.Entry{Type: api.EventTenantUpdated, Details: &api.EventDetails{Changes: []string{"loss_accepted"}}})
		if loss.Canary {
			tx.Integrity().DropCanary(loss.caller.Tenant.CanaryID)
		}
		return tx.PlantCanary()
	})
}
