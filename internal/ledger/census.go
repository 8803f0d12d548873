package ledger

import (
	"context"
	"errors"
	"time"

	"github.com/mfad/mfad/internal/store"
)

// censusPause is how many times its own length a census is followed by, so that
// counting takes a small, fixed share of the database's time whatever its size.
const censusPause = 200

// Census finds members who have vanished without a trace, as from a dump that was
// cut short after the canary. No request can tell them from users who never
// were, but the tenant's counts still include them.
func (l *Ledger) Census(ctx context.Context) error {
	start := time.Now()
	var lost error
	err := l.ReadLong(ctx, System(), func(tx *Tx) error {
		return tx.EachTenant(func() error {
			missing, err := tx.Integrity().MissingMembers()
			if missing > 0 {
				lost = store.Damaged("%d members of tenant %s are missing, and would sign in with no factor; "+
					"restore a whole backup, or see `mfad repair`", missing, tx.Tenant())
			}
			return err
		})
	})
	l.health.nextCensus.Store(new(time.Now().Add(censusPause * min(time.Since(start), 3*time.Second))))
	switch {
	case errors.Is(err, store.ErrDamaged):
		return nil // Check has more to say of it.
	case err != nil:
		return err
	case lost == nil:
		l.health.loss.Store(nil)
	default:
		l.health.loss.Store(&lost)
	}
	return nil
}

func (l *Ledger) censusDue() bool {
	next := l.health.nextCensus.Load()
	return next == nil || time.Now().After(*next) || l.health.loss.Load() != nil
}
