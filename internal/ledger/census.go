package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// A request checks the rows that it reads. The census is for what no request can see: an
// older copy of a member who has a factor, and rows that have changed with their witnesses.

const (
	// The pause after a census grows with the store, so that counting takes a small
	// part of its time. While there is damage it is a tenth as long.
	pausePerMember, pausePerTenant = time.Millisecond, 200 * time.Millisecond
	longestPause                   = 10 * time.Minute
	// censusPatience is how long a server's start, or a command, waits for a census.
	censusPatience = 3 * time.Second
	// findingsKept bounds what a server remembers of a tenant. With more older copies
	// than this, it refuses the tenant whole.
	findingsKept = 1000
)

// A verdict is what a census found wrong in a tenant. The nil verdict is that nothing was.
type verdict struct {
	tenant  string
	extent  store.Extent
	fault   error
	missing bool
	// older are the members to refuse, though their rows prove themselves.
	older map[scalar.ID]store.Finding
}

func judge(c *store.Census) *verdict {
	if c.Extent() == store.Nothing {
		return nil
	}
	v := &verdict{
		tenant: c.Tenant.Name, extent: c.Extent(), older: map[scalar.ID]store.Finding{},
		fault: store.Damaged("%s; %s", describe(c), store.Cure),
	}
	if c.RowsAreRight() {
		return v
	}
	v.missing = c.MembersMissing
	for _, f := range c.Findings {
		if f.Harm == store.Older {
			v.older[f.ID] = f
		}
	}
	return v
}

// describe says what a census found, and names the first few rows.
func describe(c *store.Census) string {
	const named = 5
	var found []string
	for _, f := range c.Findings[:min(len(c.Findings), named)] {
		found = append(found, f.String())
	}
	if all := c.Harmed[store.Edited] + c.Harmed[store.Older] + c.Harmed[store.Missing]; all > len(found) {
		found = append(found, fmt.Sprintf("%d more rows are damaged", all-len(found)))
	}
	switch {
	case c.Vanished > 0:
		found = append(found, fmt.Sprintf("members have vanished without a trace (%d of them)", c.Vanished))
	case c.Unexplained():
		found = append(found, "the rows do not add up to the tenant's digest, so a table is from another time")
	case len(found) == 0:
		found = append(found, "the counts of members are off")
	}
	return strings.Join(found, "; ")
}

// at returns the tenant's fault if it has at least this extent.
func (v *verdict) at(extent store.Extent) error {
	if v == nil || v.extent < extent {
		return nil
	}
	return v.fault
}

// incomplete returns the fault if a list of the tenant's members would leave some out.
func (v *verdict) incomplete() error {
	if v != nil && v.missing {
		return v.fault
	}
	return v.at(store.Absences)
}

// condemn gives a member a Fault, if the census found an older copy.
func (v *verdict) condemn(h *store.HeldUser) {
	if v == nil {
		return
	}
	if f, found := v.older[h.ID]; found {
		h.Condemn(f)
	}
}

func (l *Ledger) verdictOn(tenant scalar.ID) *verdict {
	found, _ := l.health.verdicts.Load(tenant)
	v, _ := found.(*verdict)
	return v
}

// FaultIn returns the store.ErrDamaged for which the whole of a tenant is refused, if any.
func (l *Ledger) FaultIn(tenant scalar.ID) error {
	v := l.verdictOn(tenant)
	if err := l.Fault(); err != nil || v == nil {
		return err
	}
	return inTenant(&mfa.Tenant{Name: v.tenant}, v.at(store.WholeTenant))
}

// Count takes a census of one tenant, and keeps up to limit findings.
func (l *Ledger) Count(ctx context.Context, t mfa.Tenant, limit int) (c *store.Census, err error) {
	err = l.Store.ReadSnapshot(ctx, t.ID, l.within(SystemIn(t), func(tx *Tx) (err error) {
		c, err = tx.Integrity().Census(limit)
		return err
	}))
	if err == nil {
		l.health.verdicts.Store(t.ID, judge(c))
	}
	return c, err
}

// countOnce gives a command, which has no census in the background, what a short one finds.
func (l *Ledger) countOnce(ctx context.Context, t mfa.Tenant) {
	if _, counted := l.health.verdicts.Load(t.ID); counted || l.health.serving.Load() {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, censusPatience)
	defer cancel()
	if _, err := l.Count(ctx, t, findingsKept); err != nil {
		l.health.verdicts.Store(t.ID, (*verdict)(nil)) // What was asked meets the same error, unless it was the time.
	}
}

// Census counts every tenant. One that cannot be counted keeps its last verdict.
func (l *Ledger) Census(ctx context.Context) error {
	l.health.counting.Lock()
	defer l.health.counting.Unlock()
	tenants, failed := l.Tenants(ctx)
	l.eachVerdict(func(id scalar.ID, _ *verdict) {
		if failed == nil && !slices.ContainsFunc(tenants, func(t mfa.Tenant) bool { return t.ID == id }) {
			l.health.verdicts.Delete(id) // It was about a row that somebody had made up.
		}
	})
	var pause time.Duration
	for _, t := range tenants {
		c, err := l.Count(ctx, t, findingsKept)
		if err == nil {
			pause += pausePerTenant + time.Duration(c.Members)*pausePerMember
		} else if ctx.Err() != nil {
			return err
		}
		failed = cmp.Or(failed, inTenant(&t, err))
	}
	pause = min(pause, longestPause)
	if failed != nil || l.damagedTenants() > 0 {
		pause /= 10
	}
	l.health.nextCensus.Store(time.Now().Add(pause).UnixNano())
	if failed == nil {
		l.Metrics.LastCensus.Set(float64(l.Now().Unix()))
	}
	return failed
}

// FirstCensus is Census for a server that is starting. If the store is too large to
// wait for, or cannot be counted, that is left to Watch.
func (l *Ledger) FirstCensus(ctx context.Context) {
	l.health.serving.Store(true)
	ctx, cancel := context.WithTimeout(ctx, censusPatience)
	defer cancel()
	if l.Census(ctx) != nil {
		l.health.nextCensus.Store(0)
	}
}

// RequireSound takes a census, and returns the first fault of any extent.
func (l *Ledger) RequireSound(ctx context.Context) error {
	fault := l.Census(ctx)
	fault = cmp.Or(l.Check(ctx), fault)
	l.eachVerdict(func(_ scalar.ID, v *verdict) {
		fault = cmp.Or(fault, inTenant(&mfa.Tenant{Name: v.tenant}, v.fault))
	})
	return fault
}

func (l *Ledger) eachVerdict(fn func(scalar.ID, *verdict)) {
	l.health.verdicts.Range(func(tenant, found any) bool {
		if v, _ := found.(*verdict); v != nil {
			fn(tenant.(scalar.ID), v) // The map has no other keys.
		}
		return true
	})
}

func (l *Ledger) damagedTenants() (n int) {
	l.eachVerdict(func(scalar.ID, *verdict) { n++ })
	return n
}

var refusing = map[store.Extent]string{
	store.NamedRows:   "those rows only",
	store.Absences:    "those rows, and every user of the tenant who has no factor",
	store.WholeTenant: "the whole tenant",
}

// keepCounting takes a census whenever one is due, and logs what changes.
func (l *Ledger) keepCounting(ctx context.Context, log *slog.Logger) {
	logged, failure := map[scalar.ID]*verdict{}, ""
	every(ctx, func() {
		if time.Now().UnixNano() >= l.health.nextCensus.Load() {
			switch err := l.Census(ctx); {
			case err == nil:
				failure = ""
			case !errors.Is(ctx.Err(), context.Canceled):
				l.Metrics.CensusFailures.Inc()
				if err.Error() != failure {
					log.Warn("the census could not run, so damage may go unnoticed; it will be tried again", "error", err)
				}
				failure = err.Error()
			}
		}
		l.Metrics.DamagedTenants.Set(float64(l.damagedTenants()))
		l.eachVerdict(func(tenant scalar.ID, v *verdict) {
			if last := logged[tenant]; last == nil || last.fault.Error() != v.fault.Error() {
				log.Error("a tenant's rows are damaged", "tenant", v.tenant, "tenant_id", tenant,
					"refusing", refusing[v.extent], "cause", v.fault)
			}
			logged[tenant] = v
		})
		for tenant, v := range logged {
			if l.verdictOn(tenant) == nil {
				log.Info("the tenant's rows are sound again", "tenant", v.tenant, "tenant_id", tenant)
				delete(logged, tenant)
			}
		}
	})
}
