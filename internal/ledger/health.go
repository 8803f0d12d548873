package ledger

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/store"
)

const checkEvery = 2 * time.Second

// Damage has one of three sizes. A user's is the Fault of their row, a tenant's is
// the census's verdict, and the store's is what Check finds.
type health struct {
	fault  atomic.Pointer[error]
	checks singleflight.Group

	verdicts   sync.Map // a *verdict by tenant
	counting   sync.Mutex
	nextCensus atomic.Int64 // in Unix nanoseconds
	serving    atomic.Bool

	receipts receipts
}

// Fault returns the store.ErrDamaged that the last Check found, if any. While there
// is one, every request, and all work on users, fails with it.
func (l *Ledger) Fault() error {
	if fault := l.health.fault.Load(); fault != nil {
		return *fault
	}
	return nil
}

// Check returns nil if the database answers, and some tenant can be served from it.
func (l *Ledger) Check(ctx context.Context) error {
	result := l.health.checks.DoChan("", func() (any, error) {
		// Others may be waiting for this answer, so one caller cannot cancel it.
		err := l.ReadBatch(context.WithoutCancel(ctx), System(), l.check)
		if err == nil && l.health.fault.Swap(nil) != nil {
			l.health.nextCensus.Store(0) // The last may have missed rows that were only hidden.
		} else if Damaged(err) {
			l.health.fault.Store(&err)
		}
		return nil, err
	})
	select {
	case r := <-result:
		return r.Err
	case <-ctx.Done():
		return errors.Join(store.ErrUnavailable, ctx.Err())
	}
}

func (l *Ledger) check(tx *Tx) error {
	if err := tx.Integrity().Inspect(); err != nil {
		return err
	}
	tenants, err := tx.Tenants().All()
	if err != nil {
		return err
	}
	sound := slices.DeleteFunc(slices.Clone(tenants), func(t mfa.Tenant) bool { return t.Damaged })
	switch {
	case len(tenants) == 0:
		return store.ErrNoTenant
	case len(sound) == 0:
		return store.Damaged("no tenant's row proves itself, so those rows were edited or the keyring belongs to other data; " +
			"restore a whole backup, together with its keyring, or see `mfad repair`")
	case !slices.ContainsFunc(sound, func(t mfa.Tenant) bool { return l.verdictOn(t.ID).at(store.WholeTenant) == nil }):
		return inTenant(&sound[0], l.verdictOn(sound[0].ID).at(store.WholeTenant))
	}
	// A sign-in's statements must run. What they find concerns only that tenant.
	return tx.Integrity().ProveAbsence([]*store.Canary{tx.canaryOf(sound[0])}, nil)
}

// Watch checks the database and takes its census until ctx ends. It logs when
// something is found damaged, and when it is sound again.
func (l *Ledger) Watch(ctx context.Context, log *slog.Logger) {
	var census sync.WaitGroup
	defer census.Wait()
	census.Go(func() { l.keepCounting(ctx, log) })
	logged := ""
	every(ctx, func() {
		_ = l.Check(ctx) // Requests report a database that is merely away.
		switch fault := l.Fault(); {
		case fault != nil && fault.Error() != logged:
			logged = fault.Error()
			log.Error("refusing every request until the database is mended", "cause", logged)
		case fault == nil && logged != "":
			logged = ""
			log.Info("the database is sound again")
		}
		l.checkReceipts(ctx, log)
	})
}

// every runs fn now, and then at intervals until ctx ends.
func every(ctx context.Context, fn func()) {
	tick := time.NewTicker(checkEvery)
	defer tick.Stop()
	for {
		fn()
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
	}
}
