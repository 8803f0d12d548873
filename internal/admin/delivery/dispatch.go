package delivery

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

const pollEvery = 500 * time.Millisecond

// Dispatch delivers events to webhooks until ctx ends.
func (s *Service) Dispatch(ctx context.Context, log *slog.Logger) {
	poll(ctx, log, "webhook delivery failed", s.dueWebhooks)
}

// dueWebhooks returns a turn for each endpoint that is behind and can be tried.
func (s *Service) dueWebhooks(ctx context.Context) (due []*turn, err error) {
	var backlogs []store.Backlog
	var now scalar.Time
	err = s.Ledger.Read(ctx, ledger.System(), func(tx *ledger.Tx) (err error) {
		now = tx.Now
		backlogs, err = tx.Webhooks().Backlogs()
		return err
	})
	if err != nil {
		return nil, err
	}
	failing := 0
	for _, b := range backlogs {
		failing += min(b.Failures, 1)
		err = cmp.Or(err, b.Fault)
		if b.Fault == nil && b.DisabledAt == 0 && b.Oldest != 0 && !leased(b.Progress, now) && !backingOff(b.Progress, now) {
			due = append(due, &turn{
				ledger: s.Ledger, caller: ledger.SystemIn(b.Tenant), kind: "webhook", name: b.Webhook.String(),
				to: &endpoint{id: b.Webhook, client: newClient(s.Ledger.Policy)}, results: s.Ledger.Metrics.WebhookDeliveries,
			})
		}
	}
	s.Ledger.Metrics.WebhooksFailing.Set(float64(failing))
	return due, err
}

// poll runs the turns that are due, until ctx ends. Each has its own goroutine,
// so a dead destination delays no other.
func poll(ctx context.Context, log *slog.Logger, failed string, due func(context.Context) ([]*turn, error)) {
	var turns sync.WaitGroup
	defer turns.Wait()
	var running sync.Map // by name
	tick := time.NewTicker(pollEvery)
	defer tick.Stop()
	for logged := ""; ; {
		found, err := due(ctx)
		switch {
		case err == nil:
			logged = ""
		case errors.Is(err, store.ErrUnavailable): // Requests report a lost database.
			log.Debug(failed, "error", err)
		case err.Error() != logged:
			logged = err.Error()
			log.Warn(failed, "error", err)
		}
		for _, t := range found {
			if _, already := running.LoadOrStore(t.name, true); already {
				continue
			}
			turns.Go(func() {
				defer running.Delete(t.name)
				if err := t.run(ctx); err != nil && !errors.Is(err, errNotOurs) && ctx.Err() == nil {
					log.Warn(failed, t.kind, t.name, "error", err)
				}
			})
		}
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
	}
}
