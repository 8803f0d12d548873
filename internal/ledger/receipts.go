package ledger

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/mfad/mfad/internal/store"
)

// A whole store that is put back agrees with itself. Only a server that has
// acknowledged a later commit can tell.

const (
	// A commit's receipt replaces the last one if that is this recent, since no restore
	// fits between the two. Otherwise a commit after the restore would cover it up.
	receiptEvery = 100 * time.Millisecond
	maxReceipts  = 64
)

// receipts are for the latest commit, and for some of those since the last check.
type receipts struct {
	mu    sync.Mutex
	held  []store.Receipt
	since time.Time // when the last place in held was begun
}

func (r *receipts) keep(receipt store.Receipt) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if n := len(r.held); n == maxReceipts || n > 0 && time.Since(r.since) < receiptEvery {
		r.held[n-1] = receipt
		return
	}
	r.held, r.since = append(r.held, receipt), time.Now()
}

// take returns those to check. Any commit from now on gets a place after them.
func (r *receipts) take() []store.Receipt {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.since = time.Time{}
	return slices.Clone(r.held)
}

func (r *receipts) drop(n int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.held = slices.Delete(r.held, 0, n)
}

func (l *Ledger) checkReceipts(ctx context.Context, log *slog.Logger) {
	taken := l.health.receipts.take()
	if len(taken) == 0 {
		return
	}
	var holds bool
	err := l.Read(ctx, System(), func(tx *Tx) (err error) {
		mayBePurged := func(r store.Receipt) bool { return tx.Now.Sub(r.At) > tx.Policy.Events.KeepFor/2 }
		holds, err = tx.Integrity().Holds(slices.DeleteFunc(slices.Clone(taken), mayBePurged))
		return err
	})
	switch {
	case err != nil: // They are checked when the database is back.
	case holds:
		l.health.receipts.drop(len(taken) - 1)
	default:
		l.health.receipts.drop(len(taken))
		l.Metrics.Rewinds.Inc()
		log.Error("the store has gone back: it lacks a commit that this server acknowledged. If it was restored or has failed over, "+
			"users who enrolled since have no factor, and spent codes pass again; otherwise events were deleted, "+
			"which `mfad audit verify` shows", "acknowledged_at", taken[len(taken)-1].At.UTC())
	}
}
