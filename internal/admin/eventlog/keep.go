package eventlog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/metrics"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

const (
	roundEvery = 2 * time.Second
	// Each tenant costs a round a few statements, however few its events. Beyond 200
	// tenants the rounds are further apart, so that they take no more of the database.
	restForEachTenant = 10 * time.Millisecond
)

// KeepUp seals and indexes every tenant's new events, and finishes the erasures
// that are owed, until ctx ends.
func (s *Service) KeepUp(ctx context.Context, log *slog.Logger) {
	k := &keeper{Service: s, log: log, gauges: s.Ledger.Metrics.WatchAuditLog(), owing: make(chan []mfa.Tenant, 1)}
	var eraser sync.WaitGroup
	defer eraser.Wait()
	eraser.Go(func() { k.keepErasing(ctx) })
	sealing, indexing := warner(ctx, log, "sealing events"), warner(ctx, log, "indexing events")
	for {
		began := time.Now()
		more, err := k.round(ctx)
		sealing(err)
		rest := max(roundEvery, time.Duration(len(k.seen))*restForEachTenant)
		if more { // A backlog gets half of the time.
			rest = min(rest, time.Since(began))
		}
		indexing(s.IndexAll(ctx))
		if pause(ctx, rest) != nil {
			return
		}
	}
}

func pause(ctx context.Context, length time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(length):
		return nil
	}
}

// warner returns a function that logs the first of each run of failures.
func warner(ctx context.Context, log *slog.Logger, work string) func(error) {
	warned := false
	return func(err error) {
		if err != nil && !warned && ctx.Err() == nil {
			log.Warn(work+" failed, and will be tried again", "error", err)
		}
		warned = err != nil
	}
}

// A keeper is what a server remembers from one round to the next.
type keeper struct {
	*Service
	log    *slog.Logger
	gauges *metrics.AuditLog
	owing  chan []mfa.Tenant
	seen   map[scalar.ID]sighting
}

// A sighting is the last head that proved itself, and whether the log is damaged now.
type sighting struct {
	log     scalar.ID
	size    int64
	damaged bool
}

func (k *keeper) round(ctx context.Context) (more bool, err error) {
	logs, err := k.survey(ctx, ledger.System())
	if err != nil {
		return false, err
	}
	k.notice(logs)
	k.measure(logs)
	k.wakeEraser(logs)
	more, err = k.sealSome(ctx, logs)
	k.notice(logs)
	return more, err
}

func (k *keeper) wakeEraser(logs []*store.Log) {
	var owing []mfa.Tenant
	for _, l := range logs {
		if l.Owing {
			owing = append(owing, mfa.Tenant{ID: l.Tenant, Name: l.TenantName})
		}
	}
	select {
	case k.owing <- owing:
	default: // It has enough to do.
	}
}

// notice tells the operator, once, of a log that is damaged or has gone back.
func (k *keeper) notice(logs []*store.Log) {
	seen := make(map[scalar.ID]sighting, len(logs))
	for _, l := range logs {
		last := k.seen[l.Tenant]
		if l.Damaged() && !last.damaged {
			k.log.Error(errDamaged.Error(), "tenant", l.TenantName)
		}
		last.damaged = l.Damaged()
		if l.Proved {
			// A log that is started again has a later id.
			if cmp.Or(l.ID.Compare(last.log), cmp.Compare(l.Size, last.size)) < 0 {
				k.log.Error("the sealed audit log has gone back; unless a backup was restored, it has been tampered with, "+
					"so run `mfad audit verify --checkpoint FILE`", "tenant", l.TenantName, "had", last.size, "has", l.Size)
			}
			last.log, last.size = l.ID, l.Size
		}
		seen[l.Tenant] = last
	}
	k.seen = seen
}

func (k *keeper) measure(logs []*store.Log) {
	now := scalar.At(k.Ledger.Now())
	var damaged, failed float64
	unsealed, verified := now, now
	for _, l := range logs {
		unsealed = min(unsealed, cmp.Or(l.Unsealed, now))
		if l.Damaged() {
			damaged++
		}
		if !l.Proved {
			verified = 0
			continue
		}
		verified = min(verified, l.VerifiedAt)
		if l.Findings > 0 {
			failed++
		}
	}
	k.gauges.UnsealedAge.Set(now.Sub(unsealed).Seconds())
	k.gauges.Damaged.Set(damaged)
	k.gauges.Failed.Set(failed)
	k.gauges.VerifiedAt.Set(verified.Sub(0).Seconds())
}

// keepErasing runs beside the rounds, as one erasure can take minutes.
func (k *keeper) keepErasing(ctx context.Context) {
	for erasing := warner(ctx, k.log, "erasing a user's events"); ; {
		select {
		case <-ctx.Done():
			return
		case owing := <-k.owing:
			var failed error
			for _, t := range owing {
				if err := k.FinishErasures(ctx, ledger.SystemIn(t)); err != nil {
					failed = errors.Join(failed, fmt.Errorf("in the tenant %s: %w", t.Name, err))
				}
			}
			erasing(failed)
		}
	}
}
