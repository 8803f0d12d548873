package eventlog

import (
	"context"
	"fmt"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
)

// maxUnindexed bounds the time that a count takes while indexing is far behind.
const maxUnindexed = 100_000

// Activity is a tenant's attempts over time.
type Activity struct {
	// Periods are oldest first, with none left out. The last is under way.
	Periods []Period
	// Partial means that the newest events are missing, as they have yet to be
	// indexed. That lasts a short while, after an upgrade or a large import.
	Partial bool
}

// A Period counts the attempts from its Start to the next one's.
type Period struct {
	Start time.Time
	// Passed and Failed are attempts to verify.
	Passed, Failed int
	// Reasons divides Failed by api's Reason constants.
	Reasons map[string]int
}

// Activity counts events in the last few periods of a length, which is a whole
// number of hours. Periods of a day start at midnight UTC.
func (s *Service) Activity(ctx context.Context, c ledger.Caller, length time.Duration, periods int) (Activity, error) {
	var activity Activity
	if err := c.RequireWholeTenant(); err != nil {
		return activity, err
	}
	if length < time.Hour || length%time.Hour != 0 || periods < 1 {
		return activity, fmt.Errorf("events cannot be counted in %d periods of %s", periods, length)
	}
	err := s.Ledger.Read(ctx, c, func(tx *ledger.Tx) error {
		start := tx.Now.UTC().Truncate(length).Add(-time.Duration(periods-1) * length)
		counts, complete, err := tx.Events().CountSince(scalar.At(start), maxUnindexed)
		activity = Activity{Periods: make([]Period, periods), Partial: !complete}
		for i := range activity.Periods {
			activity.Periods[i] = Period{Start: start.Add(time.Duration(i) * length), Reasons: map[string]int{}}
		}
		for kind, events := range counts {
			i := int(kind.Hour.UTC().Sub(start) / length)
			if i >= periods { // dated by a clock that was ahead
				continue
			}
			p := &activity.Periods[i]
			switch kind.Type {
			case api.EventVerifySucceeded:
				p.Passed += events
			case api.EventVerifyFailed:
				p.Failed += events
				p.Reasons[kind.Reason] += events
			}
		}
		return err
	})
	return ledger.Result(activity, err)
}
