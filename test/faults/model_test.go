//go:build unix

package faults

import (
	"fmt"
	"math/bits"

	"github.com/anishathalye/porcupine"

	"github.com/mfad/mfad/api"
)

// The model is the contract for one user, written without the server's code.
// Under trafficPolicy no lock expires and no right code is out of date.
const (
	maxAttempts   = 5
	recoveryCodes = 10
	maxSends      = 9 // after the one that enrolled the address
)

type action string

const (
	confirm       action = "confirm"
	rightCode     action = "right code"
	wrongCode     action = "wrong code"
	rightRecovery action = "recovery code"
	wrongRecovery action = "wrong recovery code"
	lookUp        action = "lookup"
	readEvents    action = "events"
	signIn        action = "signin"
	signOut       action = "signout"
	checkDevice   action = "check device"
	listDevices   action = "list devices"
	forgetDevice  action = "forget device"
	createFlow    action = "create flow"
	openFlow      action = "open flow"
	codeOnPage    action = "right code on the page"
	redeem        action = "redeem"
	sendCode      action = "send a code"
	sendAgain     action = "send it again"
	rightSent     action = "sent code"
	wrongSent     action = "wrong sent code"
)

type request struct {
	action action
	n      int64 // a time step, or the index of a recovery code or of an errand
	flow   int
	// device is the bit of the device that is shown, or that a code is to remember.
	device uint64
}

// A sight is what a browser comes to.
type sight string

const (
	asksForCode sight = "asks for a code"
	givesResult sight = "gives a result"
	hasEnded    sight = "has ended"
)

// An answer is what the model predicts of a reply.
type answer struct {
	unknown  bool // a 503, or no reply: the request may take effect at any later time
	refusal  api.ErrorCode
	method   string
	left     int // attempts after a wrong code, devices in a list, and otherwise recovery codes
	enrolled bool
	page     sight
	events   tally
}

type tally struct{ enrolled, passed, failed, locked, decided, remembered, redeemed, requested int }

type account struct {
	enrolled           bool
	lastStep           int64
	spent              uint // a bit for each recovery code
	wrong, wrongRescue int
	// Each errand is for an action of its own, and so has one code.
	spentErrands     uint
	sends, wrongSent int
	devices          uint64
	flows            [maxFlows]flowState
	events           tally
}

// A flowState is that of a signin flow.
type flowState struct {
	live   bool
	method string // once it has a result
	device uint64 // that let the user in
}

func (a *account) apply(r request) answer {
	switch r.action {
	case confirm:
		if a.enrolled {
			return answer{refusal: api.Conflict}
		}
		a.enrolled, a.lastStep = true, r.n
		a.events.enrolled++
		return answer{}
	case rightCode, wrongCode, rightRecovery, wrongRecovery, rightSent, wrongSent:
		return a.verify(r)
	case sendCode, sendAgain:
		return a.send(r)
	case lookUp:
		return answer{enrolled: a.enrolled, left: a.codesLeft()}
	case readEvents:
		return answer{events: a.events}
	case signIn:
		a.events.decided++
		if method := a.letsIn(r.device); method != "" {
			return answer{method: method}
		}
		return answer{refusal: api.MFARequired}
	case signOut:
		a.devices, a.flows = 0, [maxFlows]flowState{}
		return answer{}
	case checkDevice, listDevices, forgetDevice:
		return a.applyToDevice(r)
	default:
		return a.applyToFlow(&a.flows[r.flow], r)
	}
}

func (a *account) send(r request) answer {
	switch {
	case r.action == sendAgain && a.spentErrands&(1<<r.n) != 0:
		return answer{refusal: api.InvalidCredentials}
	case a.sends == maxSends:
		return answer{refusal: api.RateLimited}
	}
	a.sends++
	a.events.requested++
	return answer{}
}

func (a *account) verify(r request) answer {
	wrong, method := &a.wrong, api.MethodTOTP
	switch r.action {
	case rightRecovery, wrongRecovery:
		wrong, method = &a.wrongRescue, api.MethodRecoveryCode
	case rightSent, wrongSent:
		wrong, method = &a.wrongSent, api.MethodEmail
	}
	switch {
	case *wrong == maxAttempts:
		a.events.failed++
		return answer{refusal: api.AccountLocked}
	case r.action == rightCode && r.n <= a.lastStep, r.action == rightRecovery && a.spent&(1<<r.n) != 0,
		r.action == rightSent && a.spentErrands&(1<<r.n) != 0:
		a.events.failed++
		return answer{refusal: api.CodeAlreadyUsed}
	case r.action == rightCode:
		a.lastStep = r.n
	case r.action == rightRecovery:
		a.spent |= 1 << r.n
	case r.action == rightSent:
		a.spentErrands |= 1 << r.n
	default:
		a.events.failed++
		if *wrong++; *wrong == maxAttempts {
			a.events.locked++
		}
		return answer{refusal: api.InvalidCredentials, left: maxAttempts - *wrong}
	}
	a.wrong, a.wrongRescue, a.wrongSent = 0, 0, 0
	a.events.passed++
	if a.devices |= r.device; r.device != 0 {
		a.events.remembered++
	}
	return answer{method: method, left: a.codesLeft()}
}

// letsIn is how the user gets in with no code, or "".
func (a *account) letsIn(device uint64) string {
	switch {
	case !a.enrolled:
		return api.MethodNone
	case a.devices&device != 0:
		return api.MethodDevice
	}
	return ""
}

func (a *account) applyToDevice(r request) answer {
	switch known := a.devices&r.device != 0; {
	case r.action == listDevices:
		return answer{left: bits.OnesCount64(a.devices)}
	case r.action == checkDevice && !known:
		return answer{refusal: api.InvalidCredentials}
	case !known:
		return answer{refusal: api.NotFound}
	case r.action == forgetDevice:
		a.devices &^= r.device
	}
	return answer{}
}

func (a *account) applyToFlow(f *flowState, r request) answer {
	switch {
	case r.action == createFlow:
		f.live = true
		return answer{}
	case r.action == redeem:
		was := *f
		// A result for which the user showed nothing is judged again.
		if *f = (flowState{}); was.method == "" || was.method != api.MethodTOTP && was.method != a.letsIn(was.device) {
			return answer{refusal: api.InvalidCredentials}
		}
		a.events.redeemed++
		return answer{method: was.method, left: a.codesLeft()}
	case !f.live:
		return answer{page: hasEnded}
	case f.method != "":
	case r.action == openFlow:
		f.method, f.device = a.letsIn(r.device), r.device
	default:
		f.method = a.verify(request{action: rightCode, n: r.n, device: r.device}).method
	}
	if f.method == "" {
		return answer{page: asksForCode}
	}
	return answer{page: givesResult}
}

func (a *account) codesLeft() int {
	if !a.enrolled {
		return 0
	}
	return recoveryCodes - bits.OnesCount(a.spent)
}

// An unknown answer's operation never returns, so the checker may put it after
// all the others, which is as if it never happened.
var model = porcupine.Model{
	Init: func() any { return account{} },
	Step: func(state, input, output any) (bool, any) {
		a, got := state.(account), output.(answer)
		want := a.apply(input.(request))
		return got.unknown || got == want, a
	},
}

func describe(history []porcupine.Operation) (text string) {
	for _, op := range history {
		text += fmt.Sprintf("%14d %20d  %v: %+v\n", op.Call, op.Return, op.Input, op.Output)
	}
	return text
}
