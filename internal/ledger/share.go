package ledger

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"

	"github.com/mfad/mfad/internal/store"
)

const (
	queueLength = 2048
	// maxBatch bounds how long a transaction holds its first lock.
	maxBatch = 256
	// maxQueueWait is how long a request waits for a worker before it gives up.
	maxQueueWait = 2 * time.Second
)

var (
	errOverloaded = fmt.Errorf("%w: too many requests are waiting for it", store.ErrUnavailable)
	// errGoAlone tells a request that its batch committed nothing, through a
	// fault that may be another's.
	errGoAlone = errors.New("retry alone")
)

type job struct {
	caller     Caller
	identifier string
	rules      func(*Visit) error

	// Whoever sets claimed owns the job: a worker, to run it, or the request,
	// to abandon it. A worker then sends on done exactly once, after the commit.
	claimed atomic.Bool
	outcome error
	done    chan error
}

// Share runs rules on one person, as Update does, but in a transaction shared
// with whatever other requests are waiting, so that they pay for one commit.
// There is no timer: a request that arrives alone goes at once.
//
// rules runs on a worker, with others' rows locked, and must be quick. If it
// fails, only its own changes are dropped. A crash loses a whole batch or none
// of it, and nobody in a lost batch has had a reply.
func (l *Ledger) Share(ctx context.Context, c Caller, user string, rules func(*Visit) error) error {
	identifier, err := c.Identify("user", user)
	if err != nil {
		return err
	}
	who := person{c.Tenant.ID, identifier}
	if !l.apart.has(who) {
		j := &job{caller: c, identifier: identifier, rules: rules, done: make(chan error, 1)}
		if err := l.await(ctx, j); !errors.Is(err, errGoAlone) {
			return err
		}
	}
	return l.apart.inTurn(ctx, who, func() error {
		return l.Update(ctx, c, user, func(_ *Tx, v *Visit) error { return rules(v) })
	})
}

func (l *Ledger) await(ctx context.Context, j *job) error {
	select {
	case l.queue <- j:
		l.Metrics.QueueDepth.Inc()
	default:
		return errOverloaded
	}
	patience := time.NewTimer(maxQueueWait)
	defer patience.Stop()
	select {
	case err := <-j.done:
		return err
	case <-patience.C:
	case <-ctx.Done():
	}
	if j.claimed.CompareAndSwap(false, true) {
		return errOverloaded
	}
	return <-j.done
}

func (l *Ledger) work() {
	for {
		select {
		case <-l.closed:
			return
		case first := <-l.queue:
			if batch := l.gather(first); len(batch) > 0 {
				l.commit(batch)
			}
		}
	}
}

// gather claims j and what is waiting behind it.
func (l *Ledger) gather(j *job) []*job {
	var batch []*job
	for {
		l.Metrics.QueueDepth.Dec()
		if j.claimed.CompareAndSwap(false, true) {
			batch = append(batch, j)
		}
		if len(batch) == maxBatch {
			return batch
		}
		select {
		case j = <-l.queue:
		default:
			return batch
		}
	}
}

func (l *Ledger) commit(batch []*job) {
	l.Metrics.BatchSize.Observe(float64(len(batch)))
	// Tenants go in a fixed order, like the rows within each, so that batches
	// cannot deadlock. Requests for one person keep their order of arrival.
	slices.SortStableFunc(batch, func(a, b *job) int { return bytes.Compare(a.caller.Tenant.ID[:], b.caller.Tenant.ID[:]) })
	err := l.Write(context.Background(), batch[0].caller, func(tx *Tx) error {
		tx.Hurry()
		for rest := batch; len(rest) > 0; {
			n := 1
			for n < len(rest) && rest[n].caller.Tenant.ID == rest[0].caller.Tenant.ID {
				n++
			}
			if err := tx.runJobs(rest[:n]); err != nil {
				return err
			}
			rest = rest[n:]
		}
		return nil
	})
	// After a lost connection the batch may have committed, and is never run again.
	if err != nil && (errors.Is(err, store.ErrBusy) || !errors.Is(err, store.ErrUnavailable)) {
		err = errGoAlone
	}
	for _, j := range batch {
		if err != nil {
			j.outcome = err
		}
		j.done <- j.outcome
	}
}

// runJobs applies the jobs of one tenant.
func (tx *Tx) runJobs(jobs []*job) error {
	tx.Switch(jobs[0].caller.Tenant)
	identifiers := make([]string, len(jobs))
	for i, j := range jobs {
		identifiers[i] = j.identifier
	}
	visits, err := tx.VisitAll(identifiers...)
	if err != nil {
		return err
	}
	for i, j := range jobs {
		v := visits[i]
		v.Caller = j.caller
		before := v.Clone()
		refused, failed := splitRefusal(j.apply(v))
		if j.outcome = refused; failed != nil {
			j.outcome, *v.Person, v.events = failed, *before, nil
		}
	}
	return tx.Save()
}

// apply keeps one request's panic from taking the process with it.
func (j *job) apply(v *Visit) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return j.rules(v)
}
