package delivery

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/words"
)

// How many of a channel's messages a server sends at once. Each line has places of its
// own, so a provider that hangs holds up only its own, and holds no database connection.
const (
	codePlaces   = 32
	noticePlaces = 4
)

// A courier empties the outbox, along with those of the other replicas. A message is
// deleted only once it has been sent, so a crash repeats it rather than losing it.
type courier struct {
	ledger    *ledger.Ledger
	senders   map[string]sender
	languages *words.Catalog
	log       *slog.Logger
	// logged has when each failure was last logged.
	logged sync.Map

	// free has each line's places, and due the queues that may have a message to claim.
	free map[string]int
	due  map[ledger.Queue]bool
	// out are the trips under way. They come back, and are then done until that is saved.
	out     map[*trip]bool
	back    chan *trip
	done    []*trip
	renewed scalar.Time
}

// Carry sends the messages in the outbox until ctx ends.
func (s *Service) Carry(ctx context.Context, log *slog.Logger, o SenderOptions, languages *words.Catalog) {
	c := &courier{
		ledger: s.Ledger, senders: o.senders(s.Ledger.Policy), languages: languages, log: log,
		free: map[string]int{}, due: map[ledger.Queue]bool{}, out: map[*trip]bool{},
	}
	for channel, sender := range c.senders {
		defer sender.close()
		c.free[ledger.Line(channel, false)], c.free[ledger.Line(channel, true)] = codePlaces, noticePlaces
		for _, result := range []string{delivered, failed, givenUp, withheld} {
			s.Ledger.Metrics.Messages.WithLabelValues(channel, result)
		}
	}
	if len(c.senders) > 0 {
		c.back = make(chan *trip, len(c.senders)*(codePlaces+noticePlaces))
		c.run(ctx)
	}
}

func (c *courier) run(ctx context.Context) {
	tick := time.NewTicker(pollEvery)
	defer tick.Stop()
	for ctx.Err() == nil {
		var err error
		select {
		case <-ctx.Done():
		case <-c.ledger.Bell.Rung:
		case t := <-c.back:
			c.arrive(t)
		case <-tick.C:
			err = c.lookEverywhere(ctx)
		}
		for len(c.back) > 0 {
			c.arrive(<-c.back)
		}
		c.ledger.Bell.Answer(c.due)
		// Requests report a lost database.
		if err := errors.Join(err, c.exchange(ctx)); err != nil && ctx.Err() == nil && !ledger.Unavailable(err) {
			c.warn("the outbox cannot be read", err)
		}
	}
	for len(c.out) > 0 {
		c.arrive(<-c.back)
	}
	clear(c.due)
	_ = c.exchange(ctx) // If it fails, the leases run out.
}

func (c *courier) arrive(t *trip) {
	delete(c.out, t)
	c.free[t.Line]++
	c.done = append(c.done, t)
}

// lookEverywhere finds what no bell tells of: retries, and the messages of a command, or
// of a server that has died.
func (c *courier) lookEverywhere(ctx context.Context) error {
	return c.ledger.Read(ctx, ledger.System(), func(tx *ledger.Tx) error {
		tenants, err := tx.Outbox().Waiting()
		for _, tenant := range tenants {
			for line := range c.free {
				c.due[ledger.Queue{Tenant: tenant, Line: line}] = true
			}
		}
		return err
	})
}

// shares divides each line's free places among the tenants that may have messages for it.
// Where those are too few, chance decides, so that no tenant's backlog keeps another waiting.
func (c *courier) shares() map[ledger.Queue]int {
	wanting := map[string]int{}
	for q := range c.due {
		wanting[q.Line]++
	}
	shares, free := map[ledger.Queue]int{}, maps.Clone(c.free)
	for q := range c.due {
		if share := (free[q.Line] + wanting[q.Line] - 1) / wanting[q.Line]; share > 0 {
			shares[q] = share
			free[q.Line] -= share
		}
		wanting[q.Line]--
	}
	return shares
}

// exchange is one transaction, however many the messages: it saves the trips that are done,
// renews the leases of the others, and claims new ones for the free places. The end of ctx
// does not cut it short, as that would repeat what has been delivered.
func (c *courier) exchange(ctx context.Context) error {
	shares, now := c.shares(), scalar.At(c.ledger.Now())
	if len(shares)+len(c.done) == 0 && !c.mustRenew(now) {
		return nil
	}
	var claimed []*trip
	err := c.ledger.Write(context.WithoutCancel(ctx), ledger.System(), func(tx *ledger.Tx) (err error) {
		now = tx.Now
		c.save(tx)
		claimed, err = c.claim(tx, shares)
		return err
	})
	if err != nil {
		return err
	}
	if c.mustRenew(now) || len(c.out) == 0 {
		c.renewed = now
	}
	c.done = nil
	for _, t := range claimed {
		shares[ledger.Queue{Tenant: t.tenant.ID, Line: t.Line}]--
		c.free[t.Line]--
		c.out[t] = true
		go func() {
			c.travel(ctx, t)
			c.back <- t
		}()
	}
	for q, unused := range shares {
		if unused > 0 {
			delete(c.due, q)
		}
	}
	for q := range c.shares() { // Places were left over, and this queue has more.
		c.ledger.Bell.Ring(q)
	}
	return nil
}

// mustRenew goes by the leases' own clock, so that if that jumps, they are renewed before
// anything is claimed, and the courier does not take up a message that it is still sending.
func (c *courier) mustRenew(now scalar.Time) bool {
	return len(c.out) > 0 && now.Sub(c.renewed).Abs() >= saveEvery
}

func (c *courier) save(tx *ledger.Tx) {
	kept, gone := map[scalar.ID][]store.Envelope{}, map[scalar.ID][]store.Envelope{}
	for _, t := range c.done {
		if t.next == nil {
			gone[t.tenant.ID] = append(gone[t.tenant.ID], t.Envelope)
		} else {
			kept[t.tenant.ID] = append(kept[t.tenant.ID], *t.next)
		}
	}
	for t := range c.out {
		if lease := t.Envelope; c.mustRenew(tx.Now) {
			lease.DueAt = tx.Now.Add(leaseFor)
			kept[t.tenant.ID] = append(kept[t.tenant.ID], lease)
		}
	}
	for tenant, envelopes := range gone {
		tx.Enter(tenant)
		tx.Outbox().Remove(envelopes)
	}
	for tenant, envelopes := range kept {
		tx.Enter(tenant)
		tx.Outbox().Put(envelopes)
	}
}

func (c *courier) claim(tx *ledger.Tx, shares map[ledger.Queue]int) (trips []*trip, err error) {
	if len(shares) == 0 {
		return nil, nil
	}
	tenants := map[scalar.ID]*mfa.Tenant{}
	for q := range shares {
		tenants[q.Tenant] = &mfa.Tenant{}
	}
	tx.Tenants().Load(tenants)
	for q, share := range shares {
		tx.Enter(q.Tenant)
		tx.Outbox().Claim(q.Line, tx.Now, tx.Now.Add(leaseFor), share, func(e store.Envelope) {
			t := &trip{Envelope: e, tenant: *tenants[q.Tenant]}
			t.tenant.ID = q.Tenant
			trips = append(trips, t)
		})
	}
	if err := tx.Flush(); err != nil {
		return nil, err
	}
	for _, t := range trips {
		t.open(tx)
	}
	return trips, withhold(tx, trips)
}

// withhold counts the notices that are claimed for the first time, and marks those that are
// past a limit. A code was counted as it was asked for, but the event behind a notice cannot be refused.
func withhold(tx *ledger.Tx, trips []*trip) error {
	notices := slices.DeleteFunc(slices.Clone(trips), func(t *trip) bool { return t.Claims > 1 || t.fault != nil || !t.facts.IsNotice() })
	if len(notices) == 0 {
		return nil
	}
	limitsOf := func(t *trip) []mfa.Limit { return factor.NoticeLimits(t.Subject, t.facts.Message, &tx.Policy.Sending) }
	limits := map[scalar.ID][]mfa.Limit{}
	for _, t := range notices {
		limits[t.tenant.ID] = append(limits[t.tenant.ID], limitsOf(t)...)
	}
	if err := tx.LockCounts(limits); err != nil {
		return err
	}
	for _, t := range notices {
		t.withheld = tx.Within(t.tenant.ID, limitsOf(t)) != nil
		if t.withheld { // With this commit, as a second claim would not ask again.
			tx.Enter(t.tenant.ID)
			tx.Outbox().Remove([]store.Envelope{t.Envelope})
		} else {
			tx.Take(t.tenant.ID, limitsOf(t))
		}
	}
	return nil
}

// warn logs each failure once a minute, however many messages meet it.
func (c *courier) warn(what string, err error, attrs ...any) {
	key := what
	if refusal, ok := errors.AsType[sendError](err); ok {
		key += refusal.Error()
	}
	if last, ok := c.logged.Load(key); !ok || time.Since(last.(time.Time)) >= time.Minute {
		c.logged.Store(key, time.Now())
		c.log.Warn(what, append(attrs, "error", err)...)
	}
}
