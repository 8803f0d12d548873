package delivery

import (
	"errors"
	"time"

	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

const (
	// Progress is saved, and the lease renewed, this often. A lease outlasts two
	// renewals that each wait on the database; a crash costs that long.
	saveEvery = 2 * time.Second
	leaseFor  = 12 * time.Second

	firstRetry   = time.Second
	longestRetry = 10 * time.Minute
	// longestWait is the most that a receiver can ask for with Retry-After.
	longestWait = time.Hour

	// clockSkew is how far one replica's clock may be ahead of another's.
	clockSkew = time.Minute
)

func leased(p store.Progress, now scalar.Time) bool {
	return p.LeasedUntil.Pending(now, leaseFor+clockSkew)
}

func backingOff(p store.Progress, now scalar.Time) bool {
	return p.NextAttemptAt.Pending(now, longestWait+clockSkew)
}

// A sendError is the destination's doing. Its text is fit to store, log and show.
type sendError struct {
	error
	// retryAfter is how long the destination asked to be left alone.
	retryAfter time.Duration
	// gone means that it asked never to be tried again.
	gone bool
	// tries, if set, is the most failures that a message is worth.
	tries int
	// said is a provider's own words. They may quote an address, so only a test shows them.
	said string
}

// retryIn is how long to wait after a failure, when there were so many before it.
func retryIn(earlier int, err error) time.Duration {
	refusal, _ := errors.AsType[sendError](err)
	return max(min(firstRetry<<min(earlier, 20), longestRetry), min(refusal.retryAfter, longestWait))
}

// backOff records a failure of either side, so that none is silent or retried
// in a tight loop.
func backOff(p *store.Progress, now scalar.Time, err error) {
	p.LastError = "mfad could not read the endpoint's secret or events; its log says why"
	if refusal, ok := errors.AsType[sendError](err); ok {
		p.LastError = refusal.Error()
	}
	p.NextAttemptAt = now.Add(retryIn(p.Failures, err))
	p.Failures++
}

func forgetFailures(p *store.Progress) { p.Failures, p.LastError, p.NextAttemptAt = 0, "", 0 }
