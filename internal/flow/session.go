package flow

import (
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/signin"
	"github.com/mfad/mfad/internal/token"
)

// A link must not expire under its user, so each request leaves at least this long
// for the next.
const (
	timeToPass   = 5 * time.Minute
	timeToChoose = 30 * time.Minute
	timeToSave   = time.Hour
	timeToRedeem = time.Minute
	// longestLife bounds all that. A link is had with only a password, and must not
	// stay good for days after that has been changed.
	longestLife = 3 * time.Hour
)

// A session is a flow and its user, within a transaction.
type session struct {
	state
	Step  Step
	tx    *ledger.UserTx
	visit *visit
}

func newState(tx *ledger.UserTx, f *Flow) state {
	if f.RequireMFA || f.Action != "" {
		tx.Ask(mfa.Asked{RequireMFA: f.RequireMFA, Action: f.Action, Details: f.Details})
	}
	return state{Flow: f, user: tx.User, rules: &tx.Rules, now: tx.Now, expires: tx.Ticket.Row().ExpiresAt}
}

// advance works out the step, and does what reaching it calls for.
func (s *session) advance() {
	if s.deciding() {
		s.decide()
	}
	if s.Member.IsZero() && s.user.Member {
		s.Member = s.user.ID
	}
	s.Step = s.step()
	if s.Step != Verify {
		s.dropKept()
	}
	if s.Step == Finished && s.ResultHash == nil {
		s.conclude()
	}
}

// decide asks what a sign-in needs, and audits the answer whenever it changes.
func (s *session) decide() {
	remembered := device.Find(s.tx, s.visit.Devices(s.tx.Caller.Tenant.ID)...)
	ruling := s.tx.Decide(device.Shown(remembered != nil))
	if s.Decided == nil || *s.Decided != ruling.Decision {
		s.Decided = &ruling.Decision
		signin.Record(s.tx, ruling, remembered, s.tx.Ticket.Row().ID)
	}
	if ruling.Decision == mfa.Remembered {
		s.Device = remembered.ID
	}
	if ruling.Decision == mfa.Offer && s.MayEnroll && !s.Offered {
		// With a deadline ahead, they hear of it every time.
		s.Offered = ruling.EnrollBy != 0 || s.now.Sub(s.visit.Offered(s.offerTag())).Abs() >= OfferEvery
	}
}

// conclude gives the flow its result.
func (s *session) conclude() {
	if s.deciding() { // The user comes in on the decision, and not on anything that they showed.
		s.Proof = mfa.Grant{}
	}
	s.ResultHash = token.Hash(s.visit.derive("result"))
	s.expires = min(max(s.expires, s.now.Add(timeToRedeem)), s.now.Add(linkLife))
	// This comes last, as removing a factor on the way would forget it again.
	if s.Kind == api.FlowSignin && s.Remember && s.passed() {
		device.Remember(s.tx, s.Proof.Basis, s.visit.derive("device"), s.DeviceName)
	}
}

// lastsUntil is the link's end, once it has been used at a step.
func (s *state) lastsUntil(step Step) scalar.Time {
	left, limit := timeToPass, s.CreatedAt.Add(longestLife)
	if s.passed() {
		left = timeToChoose
	}
	switch {
	case s.ResultHash != nil, step == Ended:
		return s.expires
	case step == SaveCodes: // These cannot be had again, so even the limit gives way.
		left, limit = timeToSave, limit.Add(timeToSave)
	case step == Scan: // The link outlasts the QR code, so that the user can ask for another.
		left += min(s.pending().ExpiresAt.Sub(s.now), mfa.HostedEnrollment)
	}
	return max(s.expires, min(s.now.Add(left), limit))
}

func (s *session) save() error {
	row := s.tx.Ticket.Row()
	row.OwnerID, row.ExpiresAt = s.user.ID, s.lastsUntil(s.Step)
	return s.tx.Ticket.Write(row, s.Flow)
}
