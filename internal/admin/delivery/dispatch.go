package delivery

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

const pollEvery = 500 * time.Millisecond

// Dispatch delivers events to webhooks until ctx ends.
func (s *Service) Dispatch(ctx context.Context, log *slog.Logger) {
	usual, slow := webhookLanes()
	poll(ctx, log, "webhook delivery failed", usual, slow, s.dueWebhooks)
}

// webhookLanes each have room for a tenant's 20 endpoints, and some to spare.
func webhookLanes() (usual, slow *lane) {
	return &lane{places: 128, shared: 32}, &lane{places: 32, shared: 24}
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
				to: &endpoint{id: b.Webhook, policy: s.Ledger.Policy}, results: s.Ledger.Metrics.WebhookDeliveries,
				failing: b.Failures > 0,
			})
		}
	}
	s.Ledger.Metrics.WebhooksFailing.Set(float64(failing))
	return due, err
}

// poll runs the turns that are due, as the lanes have room, until ctx ends.
func poll(
	ctx context.Context, log *slog.Logger, failed string, usual, slow *lane, due func(context.Context) ([]*turn, error),
) {
	q := newQueue(usual, slow, func(ctx context.Context, t *turn) {
		if err := t.run(ctx); err != nil && !errors.Is(err, errNotOurs) && ctx.Err() == nil {
			log.Warn(failed, t.kind, t.name, "error", err)
		}
	})
	defer q.turns.Wait()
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
		q.offer(ctx, found)
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
	}
}
