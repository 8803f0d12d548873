//go:build unix

package faults

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

const (
	parties = 6 // users being played at once
	readers = 2 // and more, whose codes come by email
	// Each unknown answer doubles the checker's work, so a user retires early.
	maxUnknown = 7
)

// traffic plays users against a fleet, and records every request.
type traffic struct {
	*fleet
	began time.Time
	stop  func()

	// A race is a pass whose code was on its way to another replica too.
	passes, races, unknown, replays, lockedOut atomic.Int64
	// These count the results that were redeemed, and the users let in by a device.
	redeemed, remembered atomic.Int64
	// These count the sent codes that passed, and the sends that met the limit.
	received, limited atomic.Int64
	// enrolled counts those who began to, whether or not they went on to be played.
	enrolled atomic.Int64

	pause atomic.Int64 // a Duration, after each volley

	mu       sync.Mutex
	users    []*user
	lastPass time.Time
	silence  time.Duration
}

// startTraffic spreads its users over the fleet's key and any others.
func startTraffic(f *fleet, keys ...string) *traffic {
	tr := &traffic{fleet: f, began: time.Now(), lastPass: time.Now()}
	keys = append(keys, f.key)
	f.traffics++
	prefix := fmt.Sprint("user-", f.traffics)
	ctx, cancel := context.WithCancel(f.t.Context())
	var running sync.WaitGroup
	for party := range parties {
		running.Go(func() {
			for n := 0; ctx.Err() == nil; n++ {
				// Parties with different keys use the same names.
				tr.play(ctx, &user{name: fmt.Sprintf("%s-%d-%d", prefix, party/len(keys), n), key: keys[party%len(keys)]})
			}
		})
	}
	for party := range readers {
		running.Go(func() {
			for n := 0; ctx.Err() == nil; n++ {
				tr.playReader(ctx, &user{name: fmt.Sprintf("%s-reader-%d-%d@example.com", prefix, party, n), key: f.key})
			}
		})
	}
	tr.stop = func() { cancel(); running.Wait() }
	f.t.Cleanup(tr.stop)
	return tr
}

// flow waits until so many more codes have passed, with help from nobody.
func (tr *traffic) flow(passes int64) {
	tr.t.Helper()
	// Only a standstill is a failure: a busy machine may be as slow as it likes.
	for goal := tr.passes.Load() + passes; tr.passes.Load() < goal; {
		before := tr.passes.Load()
		mfatest.Eventually(tr.t, "codes pass", func() bool { return tr.passes.Load() > before })
	}
	for i := range tr.replicas {
		mfatest.Eventually(tr.t, "each replica is ready", func() bool { return ready(tr.t, tr.url(i)) })
	}
}

func (tr *traffic) play(ctx context.Context, u *user) {
	stranger := rand.N(8) == 0
	if !stranger && !tr.begin(u) {
		tr.backOff(ctx)
		return
	}
	tr.mu.Lock()
	tr.users = append(tr.users, u)
	tr.mu.Unlock()
	for n := 0; n < volleys && u.unknown < maxUnknown && ctx.Err() == nil; n++ {
		requests := u.pick()
		if tr.volley(u, requests...) < len(requests) {
			tr.backOff(ctx)
		}
		if slices.Contains(requests, request{action: signOut}) {
			u.nameDevices(nil) // One that it ended may have the expiry of one that came after.
		}
		time.Sleep(time.Duration(tr.pause.Load()))
	}
}

func (tr *traffic) notePass() {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	tr.silence, tr.lastPass = max(tr.silence, time.Since(tr.lastPass)), time.Now()
	tr.passes.Add(1)
}

// longestSilence is the longest time between two passes since it was last called.
func (tr *traffic) longestSilence() (longest time.Duration) {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	longest, tr.silence = tr.silence, 0
	return longest
}

// enroll reports whether the outcome is known.
func (tr *traffic) enroll(u *user, body mfatest.M) bool {
	if !tr.post(rand.Int(), u.key, "/v1/enroll", body, &u.enrollment) {
		tr.unknown.Add(1)
		return false
	}
	tr.enrolled.Add(1)
	return true
}

func (tr *traffic) begin(u *user) bool {
	if !tr.enroll(u, mfatest.M{"user": u.name}) {
		return false
	}
	seed, err := otp.ParseSeed(string(u.enrollment.Secret))
	if u.secret = otp.Standard(seed); err != nil || len(u.enrollment.RecoveryCodes) != recoveryCodes {
		tr.t.Errorf("%s could not enroll: %v", u.name, err)
		return false
	}
	return true
}

// backOff keeps a user's requests for after an outage, when they show what it lost.
func (tr *traffic) backOff(ctx context.Context) {
	for ctx.Err() == nil {
		if time.Sleep(50 * time.Millisecond); ready(tr.t, tr.url(rand.N(len(tr.replicas)))) {
			return
		}
	}
}

// volley sends requests at once, and returns how many had a clear answer.
func (tr *traffic) volley(u *user, requests ...request) (known int) {
	ops, first := make([]porcupine.Operation, len(requests)), rand.N(len(tr.replicas))
	var sending sync.WaitGroup
	for i, r := range requests {
		if code, ok := u.code(r); ok {
			sending.Go(func() {
				call := time.Since(tr.began)
				a := tr.send(first+i, u, r, code)
				ops[i] = operation(r, a, int64(call), int64(time.Since(tr.began)))
				ops[i].ClientId = (first + i) % len(tr.replicas)
			})
		}
	}
	sending.Wait()
	ops = slices.DeleteFunc(ops, func(op porcupine.Operation) bool { return op.Input == nil })
	u.history = append(u.history, ops...)
	u.volleyEnds = append(u.volleyEnds, len(u.history))
	for _, op := range ops {
		r, a := op.Input.(request), op.Output.(answer)
		switch known++; {
		case a.unknown:
			known--
			u.unknown++
			tr.unknown.Add(1)
		case a.refusal == api.CodeAlreadyUsed:
			tr.replays.Add(1)
		case a.refusal == api.AccountLocked:
			tr.lockedOut.Add(1)
		case a.refusal == api.RateLimited:
			tr.limited.Add(1)
		case a.method == api.MethodEmail:
			tr.received.Add(1)
		case a.method == api.MethodDevice:
			tr.remembered.Add(1)
		case a.refusal == "" && r.action == redeem:
			tr.redeemed.Add(1)
		case a.refusal == "" && (r.action == rightCode || r.action == rightRecovery):
			tr.notePass()
			if slices.ContainsFunc(ops, func(o porcupine.Operation) bool {
				return o.Input == r && o.ClientId != op.ClientId && o.Call < op.Return && op.Call < o.Return
			}) {
				tr.races.Add(1)
			}
		}
	}
	return known
}

func operation(r request, a answer, call, ret int64) porcupine.Operation {
	if a.unknown {
		ret = math.MaxInt64
	}
	return porcupine.Operation{Input: r, Output: a, Call: call, Return: ret}
}

// violators ends the traffic, asks what is left of every user, and returns those
// whose history no order of their requests explains.
func (tr *traffic) violators() (found []*user) {
	tr.stop()
	var checking sync.WaitGroup
	for users := range slices.Chunk(tr.users, len(tr.users)/(4*parties)+1) {
		checking.Go(func() {
			for _, u := range users {
				tr.revisit(u)
				if !porcupine.CheckOperations(model, u.history) {
					tr.mu.Lock()
					found = append(found, u)
					tr.mu.Unlock()
				}
			}
		})
	}
	checking.Wait()
	return found
}

// revisit reads a user's counter, codes, enrollment, devices and events, and
// redeems their spent results again.
func (tr *traffic) revisit(u *user) {
	requests := []request{{action: wrongCode}, {action: lookUp}, {action: listDevices}}
	for i, f := range u.flows {
		if f.redeemed {
			requests = append(requests, request{action: redeem, flow: i})
		}
	}
	for _, r := range append(requests, request{action: readEvents}) {
		// On a busy machine a request can time out with no fault at all.
		for tries := 1; ; tries++ {
			if _, ok := u.code(r); !ok || tr.volley(u, r) > 0 {
				break
			} else if tries == 3 {
				tr.t.Errorf("%s: no answer to %s, with every fault over", u.name, r.action)
				return
			}
		}
	}
}

// check fails the test unless the history is one that a single, careful server
// could have produced.
func (tr *traffic) check() {
	tr.t.Helper()
	if found := tr.violators(); len(found) > 0 {
		tr.t.Errorf("%d users have impossible histories, such as %s:\n%s", len(found), found[0].name, describe(found[0].history))
	}
	tr.awaitPromisedMail()
	requests := 0
	for _, u := range tr.users {
		requests += len(u.history)
	}
	tr.t.Logf("%d users, %d requests: %d passes, %d of them in a race between replicas; %d replays, %d locked out, "+
		"%d results redeemed, %d let in by a device, %d sent codes passed, %d sends refused, %d unknown", len(tr.users), requests, tr.passes.Load(), tr.races.Load(),
		tr.replays.Load(), tr.lockedOut.Load(), tr.redeemed.Load(), tr.remembered.Load(), tr.received.Load(), tr.limited.Load(), tr.unknown.Load())
}

// wantNoOutage is for events that users must not notice.
func (tr *traffic) wantNoOutage() {
	tr.t.Helper()
	if n := tr.unknown.Load(); n > 0 {
		tr.t.Errorf("%d requests got a 503 or no reply", n)
	}
}

// awaitVariety goes on while the history is too tame to prove anything.
func (tr *traffic) awaitVariety() {
	tr.t.Helper()
	tr.pause.Store(0)
	for range 100 {
		if min(tr.races.Load(), tr.replays.Load(), tr.redeemed.Load()) >= 50 && min(tr.lockedOut.Load(), tr.remembered.Load(), tr.received.Load(), tr.limited.Load()) >= 10 {
			return
		}
		tr.flow(20)
	}
	tr.t.Error("too few races, replays, locks, flows, devices or sent codes for the history to prove anything")
}
