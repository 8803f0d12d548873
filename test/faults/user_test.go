//go:build unix

package faults

import (
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/testkit/sendtest"
)

const (
	volleySize = 3  // requests for one user at once, spread over the replicas
	volleys    = 14 // in a user's life
	maxFlows   = 3  // in that life
)

// A user is one person of the traffic, with what their app and browser hold.
type user struct {
	name, key  string
	enrollment api.Enrollment // zero for a stranger
	secret     otp.Key

	history    []porcupine.Operation
	volleyEnds []int // indexes into history
	unknown    int

	// mu guards the rest while a volley is on its way.
	mu        sync.Mutex
	confirmed bool
	devices   []*device
	bitsUsed  int
	flows     []*flow
	// Only a reader has these. promised counts the messages that they were told are on their way.
	errands  []*errand
	promised int
}

// A device is held by the app, as a token, or by the browser, as cookies.
type device struct {
	bit     uint64
	token   api.Secret
	expires time.Time
	cookies map[string]string
	// id is known from a list, in which only its expiry tells a device apart.
	id     string
	listed bool
}

type flow struct {
	next     action // empty once it is over, or abandoned
	id, path string
	browser  *browser
	remember uint64
	result   string
	redeemed bool
}

func (u *user) isMember() bool { return u.enrollment.FactorID != "" }

// pick returns the next volley. It mostly repeats one request, which is what a
// missing lock gets wrong.
func (u *user) pick() []request {
	var f *flow
	if len(u.flows) > 0 && u.flows[len(u.flows)-1].next != "" {
		f = u.flows[len(u.flows)-1]
	}
	switch {
	// Only the first request has the link's cookie, so these two go alone.
	case f == nil && len(u.flows) < maxFlows && rand.N(4) == 0:
		u.flows = append(u.flows, &flow{})
		return []request{{action: createFlow, flow: len(u.flows) - 1}}
	case f != nil && f.next == openFlow:
		return []request{{action: openFlow, flow: len(u.flows) - 1, device: u.anyDevice(func(d *device) bool { return d.cookies != nil })}}
	case u.isMember() && !u.confirmed:
		return u.among(request{action: confirm, n: u.step(-1)}, func() request { return request{action: []action{lookUp, signIn}[rand.N(2)]} })
	case slices.ContainsFunc(u.devices, func(d *device) bool { return d.token != "" && !d.listed }):
		return []request{{action: listDevices}}
	case f == nil || rand.N(6) == 0:
		return u.among(u.anyRequest(), u.anyRequest)
	case f.next == redeem:
		return u.among(request{action: redeem, flow: len(u.flows) - 1}, u.anyRequest)
	}
	if f.remember == 0 {
		f.remember = u.newBit()
	}
	r := request{action: codeOnPage, n: u.step(rand.N[int64](3)), flow: len(u.flows) - 1, device: f.remember}
	return u.among(r, func() request {
		if rand.N(2) == 0 {
			return request{action: rightCode, n: r.n}
		}
		return u.anyRequest()
	})
}

// among repeats r, and half of the time puts others in some of its places.
func (*user) among(r request, other func() request) []request {
	requests := slices.Repeat([]request{r}, volleySize)
	for i := range rand.N(2) * (1 + rand.N(volleySize-1)) {
		requests[i] = other()
	}
	rand.Shuffle(volleySize, func(i, j int) { requests[i], requests[j] = requests[j], requests[i] })
	return requests
}

func (u *user) anyRequest() request {
	held := u.anyDevice(func(d *device) bool { return d.token != "" })
	named := u.anyDevice(func(d *device) bool { return d.id != "" })
	switch roll := rand.N(24); {
	case roll < 5 && u.isMember():
		return request{action: rightCode, n: u.step(rand.N[int64](4) - 1), device: rand.N[uint64](2) * u.newBit()}
	case roll < 10 && u.isMember():
		return request{action: rightRecovery, n: rand.N[int64](recoveryCodes)}
	case roll < 11 && u.isMember():
		return request{action: signOut}
	case roll < 15:
		return request{action: wrongCode}
	case roll < 17:
		return request{action: wrongRecovery}
	case roll < 19 && named != 0:
		return request{action: forgetDevice, device: named}
	case roll < 21 && held != 0:
		return request{action: checkDevice, device: held}
	case roll < 23:
		return request{action: signIn, device: held}
	}
	return request{action: lookUp}
}

// newBit has enough: a volley takes at most volleySize.
func (u *user) newBit() uint64 {
	u.bitsUsed++
	return 1 << u.bitsUsed
}

// anyDevice returns the bit of one that fits, or 0.
func (u *user) anyDevice(fits func(*device) bool) uint64 {
	for _, i := range rand.Perm(len(u.devices)) {
		if fits(u.devices[i]) {
			return u.devices[i].bit
		}
	}
	return 0
}

// device returns a copy, which is empty for no bit.
func (u *user) device(bit uint64) device {
	u.mu.Lock()
	defer u.mu.Unlock()
	for _, d := range u.devices {
		if d.bit == bit {
			return *d
		}
	}
	return device{}
}

func (u *user) nameDevices(list []api.RememberedDevice) {
	for _, d := range u.devices {
		same := slices.DeleteFunc(slices.Clone(list), func(l api.RememberedDevice) bool { return !l.ExpiresAt.Equal(d.expires) })
		if !d.listed && len(same) == 1 {
			d.id = same[0].ID
		}
		d.listed = true
	}
}

// step takes an offset from -1 to 2, which a skew of 2 accepts for longer than
// a request can take.
func (u *user) step(offset int64) int64 { return u.secret.Step(time.Now()) + offset }

// code is empty for a request that has none. It returns false for the one code
// in 100,000 that a nearby step shares.
func (u *user) code(r request) (string, bool) {
	code := "000000"
	switch r.action {
	case rightRecovery:
		return string(u.enrollment.RecoveryCodes[r.n]), true
	case wrongRecovery:
		return "WR0NGC0D", true
	case rightSent:
		return u.errands[r.n].code, true
	case wrongSent:
		return sendtest.Wrong(u.errands[r.n].code), true
	case confirm, rightCode, codeOnPage:
		code, _ = u.secret.Code(r.n)
	case wrongCode:
		if u.secret.Seed.Len() == 0 {
			return code, true
		}
	default:
		return "", true
	}
	for step := u.step(-5); step < u.step(5); step++ {
		if other, _ := u.secret.Code(step); other == code && step != r.n {
			return "", false
		}
	}
	return code, true
}
