package upkeep

import (
	"context"
	"errors"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
)

const (
	horizonSetting = "purge_horizon"
	// purgeGrace leaves a row that has only just expired, as a replica whose
	// clock is a little behind may be using it.
	purgeGrace = 5 * time.Minute
)

// Purge deletes old events and whatever has expired, as far as the horizon allows.
func (s *Service) Purge(ctx context.Context) error {
	var h horizon
	return s.eachTenant(ctx, func(c ledger.Caller) error {
		if err := s.purgeTenant(ctx, c, &h); err != nil {
			return err
		}
		return errors.Join(s.Ledger.EraseNames(ctx, c), s.tally(ctx, c)) // Names are left if a command was cut short.
	})
}

func (s *Service) purgeTenant(ctx context.Context, c ledger.Caller, h *horizon) (err error) {
	for p := (pace{}); ; {
		// A long purge looks again, or its own length would pass for a leap.
		if s.Ledger.Now().Sub(h.Seen).Abs() > time.Minute {
			if *h, _, err = s.lookAtClock(ctx); err != nil {
				return err
			}
		}
		began := time.Now()
		more, lastEvent, err := s.purgeBatch(ctx, c, h)
		if err != nil || !more {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(p.rest(time.Since(began), lastEvent)):
		}
	}
}

func (s *Service) purgeBatch(ctx context.Context, c ledger.Caller, h *horizon) (more bool, lastEvent int64, err error) {
	err = s.Ledger.Write(ctx, c, func(tx *ledger.Tx) (err error) {
		// The horizon has no proof. One that was set ahead would have a purge account for any event's loss.
		now := min(scalar.At(h.trusted()), tx.Now)
		moreEvents, err := purgeEvents(tx, now.Add(-max(h.Keep, tx.Policy.Events.KeepFor)))
		if err != nil {
			return err
		}
		more, err = tx.Purge(now.Add(-purgeGrace), batchRows)
		more = more || moreEvents
		if err != nil {
			return err
		} else if !more {
			return nil
		}
		lastEvent, err = tx.Events().LastID()
		return err
	})
	return more, lastEvent, err
}

// purgeEvents comes first, as it waits for a lock and the rest of a batch does not.
func purgeEvents(tx *ledger.Tx, before scalar.Time) (more bool, err error) {
	purge, err := tx.Events().Purge(before, batchRows)
	if purge.Advanced {
		tx.Audit(audit.Entry{Type: api.EventLogPurged, Details: &api.EventDetails{PurgedBefore: before.UTC()}})
	}
	return purge.More, err
}

// ClockLeap tells how far the clock has leapt ahead since any server last
// looked, or zero if it has only moved as time does.
func (s *Service) ClockLeap(ctx context.Context) (time.Duration, error) {
	_, leap, err := s.lookAtClock(ctx)
	return leap, err
}

func (s *Service) lookAtClock(ctx context.Context) (h horizon, leap time.Duration, err error) {
	err = s.Ledger.Write(ctx, ledger.System(), func(tx *ledger.Tx) error {
		h = horizon{}
		if _, err := tx.Settings().Lock(horizonSetting, &h); err != nil {
			return err
		}
		leap = h.look(tx.Now.UTC(), tx.Policy.Events.KeepFor)
		return tx.Settings().Write(horizonSetting, h)
	})
	return h, leap, err
}

// startHorizon gives a store its first horizon. keepFor is that of the policy
// being replaced, in case its successor keeps less.
func startHorizon(tx *ledger.Tx, keepFor time.Duration) error {
	if found, err := tx.Settings().Lock(horizonSetting, &horizon{}); found || err != nil {
		return err
	}
	return tx.Settings().Write(horizonSetting, horizon{Seen: tx.Now.UTC(), Keep: keepFor})
}
