package delivery

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mfad/mfad/internal/scalar"
)

const (
	// timeSlice is how long a turn goes on sending while others wait. A request is never
	// cut short, as a slow receiver would then get nothing but repeats.
	timeSlice = time.Second
	// rememberFor outlasts the longest back-off.
	rememberFor = 2 * longestWait
)

// A lane is room for some turns. Each costs a connection to its destination, a page
// of events, and a write every saveEvery.
type lane struct {
	// Once shared turns are running, the rest of the places go only to tenants that have none.
	places, shared int

	running  int
	byTenant map[scalar.ID]*share
	waiting  []*turn
	crowded  atomic.Bool
}

// A share is what one tenant has had of a lane.
type share struct {
	running int
	began   time.Time // its latest turn
}

// A pace is what a destination's last turn showed.
type pace struct {
	slow bool
	at   time.Time
}

// A queue decides whose turn it is. Tenants take turns, and destinations that are
// known to be slow wait in a lane of their own, where they delay only each other.
type queue struct {
	usual, slow *lane // They may be the same.
	run         func(context.Context, *turn)

	turns sync.WaitGroup
	mu    sync.Mutex
	in    map[string]bool // the turns that wait or run, by name
	paces map[string]pace
}

func newQueue(usual, slow *lane, run func(context.Context, *turn)) *queue {
	usual.byTenant, slow.byTenant = map[scalar.ID]*share{}, map[scalar.ID]*share{}
	return &queue{usual: usual, slow: slow, run: run, in: map[string]bool{}, paces: map[string]pace{}}
}

// offer adds the turns that are not in the queue already, and starts those that have room.
func (q *queue) offer(ctx context.Context, due []*turn) {
	q.mu.Lock()
	defer q.mu.Unlock()
	maps.DeleteFunc(q.paces, func(_ string, p pace) bool { return time.Since(p.at) > rememberFor })
	for _, t := range due {
		if q.in[t.name] {
			continue
		}
		q.in[t.name] = true
		last, known := q.paces[t.name]
		t.untried = !known
		if last.slow || t.untried && t.failing {
			q.slow.add(t)
		} else {
			q.usual.add(t)
		}
	}
	q.fill(ctx, q.usual)
	q.fill(ctx, q.slow)
}

func (q *queue) fill(ctx context.Context, l *lane) {
	for ctx.Err() == nil {
		t := l.take()
		if t == nil {
			return
		}
		q.turns.Go(func() {
			q.run(ctx, t)
			q.finish(ctx, l, t)
		})
	}
}

func (q *queue) finish(ctx context.Context, l *lane, t *turn) {
	q.mu.Lock()
	defer q.mu.Unlock()
	l.running--
	t.share.running--
	delete(q.in, t.name)
	if t.longestSend > 0 {
		q.paces[t.name] = pace{slow: t.longestSend > timeSlice, at: time.Now()}
	}
	q.fill(ctx, l)
}

func (l *lane) add(t *turn) {
	tenant := t.caller.Tenant.ID
	if l.byTenant[tenant] == nil {
		l.byTenant[tenant] = &share{}
	}
	t.share, t.crowded = l.byTenant[tenant], &l.crowded
	l.waiting = append(l.waiting, t)
}

// take gives a place to the next turn, or returns nil.
func (l *lane) take() *turn {
	defer func() { l.crowded.Store(len(l.waiting) > 0) }()
	if len(l.waiting) == 0 || l.running >= l.places {
		return nil
	}
	t := slices.MinFunc(l.waiting, sooner)
	if l.running >= l.shared && t.share.running > 0 {
		return nil
	}
	l.waiting = slices.DeleteFunc(l.waiting, func(other *turn) bool { return other == t })
	l.running++
	t.share.running++
	t.share.began = time.Now()
	return t
}

// sooner puts first the tenant that has least, and then the one that has waited
// longest. Within a tenant, a destination that has answered before goes first.
func sooner(a, b *turn) int {
	if a.share != b.share || a.untried == b.untried {
		return cmp.Or(cmp.Compare(a.share.running, b.share.running), a.share.began.Compare(b.share.began))
	}
	if a.untried {
		return 1
	}
	return -1
}
