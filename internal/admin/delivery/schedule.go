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
}

// backOff records a failure of either side, so that none is silent or retried
// in a tight loop.
func backOff(p *store.Progress, now scalar.Time, err error) {
	wait := min(firstRetry<<min(p.Failures, 20), longestRetry)
	p.LastError = "mfad could not read the endpoint's secret or events; its log says why"
	if refusal, ok := errors.AsType[sendError](err); ok {
		p.LastError, wait = refusal.Error(), max(wait, min(refusal.retryAfter, longestWait))
	}
	p.NextAttemptAt = now.Add(wait)
	p.Failures++
}

func forgetFailures(p *store.Progress) { p.Failures, p.LastError, p.NextAttemptAt = 0, "", 0 }
