// Package ledger is how features reach stored state. It runs their rules in a
// transaction, with one reading of the keys, the policy and the clock, and
// commits what they changed together with its audit events.
//
// Rules about one user share a transaction with other requests: see View, Append
// and Update. All else has one of its own: see Read and Write.
package ledger

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/metrics"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// Unavailable reports whether an error is the database's, and may well pass.
func Unavailable(err error) bool { return errors.Is(err, store.ErrUnavailable) || Collided(err) }

// Damaged reports whether an error is about rows that cannot be believed, and so will not pass by itself.
func Damaged(err error) bool { return errors.Is(err, store.ErrDamaged) }

// Collided reports whether a write kept meeting a row that was there first.
func Collided(err error) bool { return errors.Is(err, store.ErrConflict) }

// Parts are what a Ledger is made of.
type Parts struct {
	Store   *store.Store
	Keyring *keyring.Keyring
	Policy  *policy.Live
	Metrics *metrics.Metrics
	Now     func() time.Time
	// PublicURL is where browsers reach mfad, with no final slash.
	PublicURL string
	// Channels are those that this process has a sender for.
	Channels []string
}

// A Ledger is safe for concurrent use.
type Ledger struct {
	Parts
	Bell          Bell
	reads, writes chan *job
	closed        chan struct{}
	workers       sync.WaitGroup
	alone         lines
	unproven      chan struct{}
	health        health
	known         knownGroups
}

// New starts a ledger's workers. Close stops them.
func New(parts Parts) *Ledger {
	l := &Ledger{
		Parts: parts, reads: make(chan *job, queueLength), writes: make(chan *job, queueLength),
		Bell:   Bell{Rung: make(chan struct{}, 1), queues: map[Queue]bool{}},
		closed: make(chan struct{}), unproven: make(chan struct{}, 1),
	}
	readers, writers := parts.Store.Concurrency()
	for range readers {
		l.workers.Go(func() { l.work(l.reads) })
	}
	for range writers {
		l.workers.Go(func() { l.work(l.writes) })
	}
	return l
}

// Close waits for the shared transactions in progress, and for a Check that has outlived
// its callers. SQLite moves its log into the file only as its last connection closes.
func (l *Ledger) Close() {
	close(l.closed)
	l.workers.Wait()
	<-l.health.checks.DoChan("", func() (any, error) { return nil, store.ErrUnavailable })
}

// Scope is what holds for the whole of one transaction.
type Scope struct {
	Caller    Caller
	Keys      *keyring.Keys
	Now       scalar.Time
	PublicURL string
}

// Place is where a value lies that is sealed in a row of its own.
func (s Scope) Place(column store.SealedColumn, row scalar.ID) keyring.Place {
	return keyring.Place{Field: column.String(), Tenant: s.Caller.Tenant.ID, Owner: row, Row: row}
}

// A Tx is a transaction for one caller.
type Tx struct {
	Scope
	*store.Tx
	Policy  *policy.Policy
	ledger  *Ledger
	users   []*UserTx
	tickets []*store.HeldTicket
	groups  map[scalar.ID]groups       // by tenant
	counts  map[scalar.ID]store.Counts // by tenant
}

func (l *Ledger) newTx(raw *store.Tx, c Caller, keys *keyring.Keys) *Tx {
	raw.ProveWith(keys)
	raw.OnCommit(l.health.receipts.keep)
	scope := Scope{Caller: c, Keys: keys, Now: scalar.At(l.Now()), PublicURL: l.PublicURL}
	return &Tx{Scope: scope, Tx: raw, Policy: l.Policy.Load(), ledger: l}
}

// TrustingTenant returns the tenant as it now is, unless that has the caller as compromised.
func (tx *Tx) TrustingTenant() (mfa.Tenant, error) {
	t, err := tx.Tenants().Current()
	return t, cmp.Or(err, tx.Caller.RequireTrusted(&t))
}

// Issuer returns the caller's id, to be kept with what they make.
func (tx *Tx) Issuer() (scalar.ID, error) {
	_, err := tx.TrustingTenant()
	return tx.Caller.ID, err
}

// Tenants returns every tenant, by name, the Damaged ones too.
func (l *Ledger) Tenants(ctx context.Context) (tenants []mfa.Tenant, err error) {
	err = l.Read(ctx, System(), func(tx *Tx) (err error) {
		tenants, err = tx.Tenants().All()
		return err
	})
	return tenants, err
}

// ReadBatch is Read that sees one snapshot, and takes no lock.
func (l *Ledger) ReadBatch(ctx context.Context, c Caller, fn func(*Tx) error) error {
	return l.Store.ReadBatch(ctx, c.Tenant.ID, l.within(c, fn))
}

// Read runs fn in a transaction that only reads.
func (l *Ledger) Read(ctx context.Context, c Caller, fn func(*Tx) error) error {
	return l.Store.Read(ctx, c.Tenant.ID, l.within(c, fn))
}

// ReadLong is Read with no time limit.
func (l *Ledger) ReadLong(ctx context.Context, c Caller, fn func(*Tx) error) error {
	return l.Store.ReadLong(ctx, c.Tenant.ID, l.within(c, fn))
}

// Write runs fn in a transaction, which commits if fn returns nil or a
// Refuse. fn may be run again, and so must only set its results, not add to them.
func (l *Ledger) Write(ctx context.Context, c Caller, fn func(*Tx) error) error {
	var refused error
	err := l.Store.Write(ctx, c.Tenant.ID, l.within(c, func(tx *Tx) (err error) {
		refused, err = SplitRefusal(fn(tx))
		return err
	}))
	if err != nil {
		return err
	}
	return refused
}

// WriteExclusive is Write for changing what every request relies on, such as the keyring.
// No other transaction writes meanwhile, on any replica.
func (l *Ledger) WriteExclusive(ctx context.Context, c Caller, fn func(*Tx) error) error {
	return l.Store.WriteExclusive(ctx, func(raw *store.Tx) error {
		raw.Enter(c.Tenant.ID)
		return l.within(c, fn)(raw)
	})
}

func (l *Ledger) within(c Caller, fn func(*Tx) error) func(*store.Tx) error {
	return func(raw *store.Tx) error {
		keys, err := l.Keyring.In(raw)
		if err != nil {
			return err
		}
		tx := l.newTx(raw, c, keys)
		if err := fn(tx); err != nil {
			return err
		}
		tx.save()
		return nil
	}
}

// Unproven runs fn, which asks the database about a token that may be made up.
// Such calls go one at a time, so a flood of them leaves the pool to the rest.
func (l *Ledger) Unproven(ctx context.Context, fn func() error) error {
	return inTurn(ctx, l.unproven, fn)
}

type refusal struct{ error }

// Refuse marks an error as an outcome: the transaction commits, and then the
// caller gets err. A wrong code is one, or it would roll back its own count.
func Refuse(err error) error { return refusal{err} }

// SplitRefusal returns what was given to Refuse, or else err as a failure.
func SplitRefusal(err error) (refused, failed error) {
	if r, ok := errors.AsType[refusal](err); ok {
		return r.error, nil
	}
	return nil, err
}

// Audit records events that are about no user.
func (tx *Tx) Audit(entries ...audit.Entry) {
	events := make([]store.Event, len(entries))
	for i, e := range entries {
		e.From = cmp.Or(e.From, tx.Caller.From)
		events[i] = tx.Caller.sign(e, "").Row(tx.Keys, tx.Tenant(), tx.Caller.Actor, tx.Now)
	}
	tx.Events().Record(events...)
}

// Switch saves, and moves the transaction to another tenant.
func (tx *Tx) Switch(tenant mfa.Tenant) {
	tx.save()
	tx.Enter(tenant.ID)
	tx.Caller.Tenant = tenant
}

// EachTenant runs fn in every tenant, and leaves the transaction in the last.
func (tx *Tx) EachTenant(fn func() error) error {
	tenants, err := tx.Tenants().All()
	if err != nil {
		return err
	}
	for _, tenant := range tenants {
		tx.Switch(tenant)
		if err := fn(); err != nil {
			return err
		}
	}
	return nil
}

// AuditEverywhere records an event that concerns all tenants, in each one's log.
func (tx *Tx) AuditEverywhere(e audit.Entry) error {
	return tx.EachTenant(func() error {
		tx.Audit(e)
		return nil
	})
}

// Result returns reply only if the transaction that filled it in committed.
func Result[T any](reply T, err error) (T, error) {
	if err != nil {
		return *new(T), err
	}
	return reply, nil
}
