package delivery

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// A crowd is endpoints that are always due, with real lanes and a clock that is not.
type crowd struct {
	mu            sync.Mutex
	running, peak int
	tried         map[string]int
	// longestWait is that of the endpoint named "healthy".
	longestWait time.Duration
}

// watch runs 100 tenants' endpoints that never answer, and a healthy one in the given tenant.
func watch(t *testing.T, healthyIn int, lasting time.Duration) *crowd {
	c, lastServed := &crowd{tried: map[string]int{}}, time.Now()
	usual, slow := webhookLanes()
	q := newQueue(usual, slow, func(_ context.Context, t *turn) {
		c.mu.Lock()
		c.running++
		c.peak = max(c.peak, c.running)
		c.tried[t.name]++
		t.longestSend = requestTimeout
		if t.name == "healthy" {
			c.longestWait, lastServed = max(c.longestWait, time.Since(lastServed)), time.Now()
			t.longestSend = time.Millisecond
		}
		c.mu.Unlock()
		time.Sleep(t.longestSend)
		c.mu.Lock()
		defer c.mu.Unlock()
		c.running--
	})
	ctx, stop := context.WithTimeout(t.Context(), lasting)
	defer stop()
	tenants := make([]ledger.Caller, 101)
	for i := range tenants {
		tenants[i] = ledger.SystemIn(mfa.Tenant{ID: scalar.NewID()})
	}
	for round := 0; ctx.Err() == nil; round++ {
		due := []*turn{{name: "healthy", caller: tenants[healthyIn]}}
		if round%20 == 1 {
			for i := range 100 * 5 {
				due = append(due, &turn{name: fmt.Sprint(i), caller: tenants[i/5]})
			}
			slices.Reverse(due)
		}
		q.offer(ctx, due)
		time.Sleep(pollEvery)
	}
	ended := time.Now()
	q.turns.Wait()
	c.longestWait = max(c.longestWait, ended.Sub(lastServed))
	return c
}

func TestSlowEndpointsTakeTurnsAndKeepNoHealthyOneWaiting(t *testing.T) {
	t.Parallel()
	for healthyIn, longest := range map[int]time.Duration{100: 2 * pollEvery, 0: requestTimeout + 2*pollEvery} {
		synctest.Test(t, func(t *testing.T) {
			c := watch(t, healthyIn, 10*time.Minute)
			if c.peak > 160 || c.longestWait > longest {
				t.Errorf("%d turns at once, and a healthy endpoint in tenant %d waited %s", c.peak, healthyIn, c.longestWait)
			}
			for i := range 500 {
				if n := c.tried[fmt.Sprint(i)]; n < 2 {
					t.Fatalf("a slow endpoint was tried %d times", n)
				}
			}
		})
	}
}
