package ledger

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

const (
	checkEvery = 2 * time.Second
	// tenantsPerCheck keeps a check quick. Checks take the tenants in turn.
	tenantsPerCheck = 64
)

// health is what the last check found. A request that says "no factor" makes
// its own proof. The check is for what no request would notice, and for /readyz.
type health struct {
	fault  atomic.Pointer[error]
	checks singleflight.Group
	next   int // the first tenant of the next check; only the running check has it

	// loss is what the last Census found.
	loss       atomic.Pointer[error]
	nextCensus atomic.Pointer[time.Time]
}

// Fault returns the store.ErrDamaged that the last Check or Census found, if any.
// While there is one, every request, and all work on users, fails with it.
func (l *Ledger) Fault() error {
	if fault := cmp.Or(l.health.fault.Load(), l.health.loss.Load()); fault != nil {
		return *fault
	}
	return nil
}

// Check returns nil if the database answers, and its answers can be trusted.
func (l *Ledger) Check(ctx context.Context) error {
	result := l.health.checks.DoChan("", func() (any, error) {
		// Others may be waiting for this answer, so one caller cannot cancel it.
		err := l.check(context.WithoutCancel(ctx))
		if err == nil {
			l.health.fault.Store(nil)
		} else if errors.Is(err, store.ErrDamaged) {
			l.health.fault.Store(&err)
		}
		return nil, cmp.Or(err, l.Fault())
	})
	select {
	case r := <-result:
		return r.Err
	case <-ctx.Done():
		return errors.Join(store.ErrUnavailable, ctx.Err())
	}
}

func (l *Ledger) check(ctx context.Context) error {
	var bare []mfa.Tenant
	err := l.Store.ReadBatch(ctx, scalar.ID{}, l.within(System(), func(tx *Tx) error {
		if err := tx.Integrity().Inspect(); err != nil {
			return err
		}
		tenants, err := tx.Tenants().All()
		if err != nil {
			return err
		}
		if len(tenants) == 0 {
			return store.ErrNoTenant
		}
		bare = slices.DeleteFunc(slices.Clone(tenants), func(t mfa.Tenant) bool { return !t.CanaryID.IsZero() })
		tenants = slices.DeleteFunc(tenants, func(t mfa.Tenant) bool { return t.CanaryID.IsZero() })
		if l.health.next >= len(tenants) {
			l.health.next = 0
		}
		// A damaged tenant stays next until it is mended.
		if err := tx.findCanaries(tenants[l.health.next:min(len(tenants), l.health.next+tenantsPerCheck)], nil); err != nil {
			return err
		}
		l.health.next += tenantsPerCheck
		return nil
	}))
	for i := 0; err == nil && i < len(bare); i++ {
		err = l.WriteExclusive(ctx, SystemIn(bare[i]), (*Tx).PlantCanary)
	}
	return err
}

// Watch checks the database until ctx ends, and logs when it is found damaged
// and when it is sound again.
func (l *Ledger) Watch(ctx context.Context, log *slog.Logger) {
	tick := time.NewTicker(checkEvery)
	defer tick.Stop()
	for logged := ""; ; {
		switch fault := l.Fault(); {
		case fault != nil && fault.Error() != logged:
			logged = fault.Error()
			log.Error("refusing every request until the database is mended", "cause", logged)
		case fault == nil && logged != "":
			logged = ""
			log.Info("the database is sound again")
		}
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			_ = l.Check(ctx) // Requests report a database that is merely away.
			if l.censusDue() {
				_ = l.Census(ctx)
			}
		}
	}
}
