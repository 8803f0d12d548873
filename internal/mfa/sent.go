package mfa

import (
	"slices"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/scalar"
)

// A SentCode stands for a code that was sent to an address. The code itself is derived
// from the ID and a key, and is kept nowhere. An unknown user has these too, though
// nothing was sent, so that they get the same replies.
type SentCode struct {
	// ID is what the API calls challenge_id.
	ID         scalar.ID
	KeyVersion int
	Errand
	Issuer    scalar.ID
	CreatedAt scalar.Time
	ExpiresAt scalar.Time
	// SentAt is when it was last sent.
	SentAt scalar.Time
	Spent  bool
}

// An Errand is where a code goes, and what it is good for. All of an errand's open
// codes pass, since mail is often late, and whichever is used spends the others. Its
// keys are stored.
type Errand struct {
	// Channel and To are a Factor's Type and AddressID.
	Channel string    `cbor:"1,keyasint"`
	To      scalar.ID `cbor:"2,keyasint"`
	// Binding is from the function Binding, unless the code confirms a new address.
	Binding scalar.Blob `cbor:"3,keyasint,omitempty"`
	Action  string      `cbor:"4,keyasint,omitempty"`
}

const enrolling scalar.Blob = "enroll"

// ErrandTo returns the errand of a code for a factor: to confirm it if it is pending, and
// otherwise for whatever the user is asked.
func ErrandTo(f Factor, rules *Rules) Errand {
	if !f.Active() {
		return Errand{Channel: f.Type, To: f.AddressID, Binding: enrolling}
	}
	return Errand{f.Type, f.AddressID, scalar.Blob(Binding(rules.Action, rules.Details)), rules.Action}
}

// Serves reports whether the errand's codes may pass what the user is asked. As with a
// passkey, a challenge that was begun for no action serves any.
func (e Errand) Serves(rules *Rules) bool {
	return e.Binding == "" || e.Binding == scalar.Blob(Binding(rules.Action, rules.Details))
}

// Purpose is as in api.Message.
func (e Errand) Purpose() string {
	switch e.Binding {
	case "":
		return api.PurposeVerify
	case enrolling:
		return api.PurposeEnroll
	}
	return api.PurposeStepUp
}

// Addressee returns the factor that an errand leads to, or nil. Of several enrollments, it is the newest.
func (u *User) Addressee(e Errand, rules *Rules, now scalar.Time) *Factor {
	for i, f := range slices.Backward(u.Factors) {
		stands := f.Active()
		if e.Binding == enrolling {
			stands = Judge(u.EnrollmentGrant(&f), u, rules, now).Stands()
		}
		if stands && f.AddressID == e.To {
			return &u.Factors[i]
		}
	}
	return nil
}

const (
	// maxSentCodes bounds a user's row. Past it, the oldest gives way.
	maxSentCodes = 20
	// sentCodeKeptFor is how long an expired code is still told from a guess.
	sentCodeKeptFor = time.Hour
)

// SentGrant returns a sent code as a grant.
func (u *User) SentGrant(c SentCode) Grant {
	return u.holding(SentGrant, Basis{Issuer: c.Issuer}, c.CreatedAt, c.ExpiresAt)
}

// SentCode returns the one with this id, or nil.
func (u *User) SentCode(id scalar.ID) *SentCode {
	return find(u.SentCodes, func(c SentCode) bool { return c.ID == id })
}

// Open reports whether a sent code can still be used.
func (u *User) Open(c SentCode, rules *Rules, now scalar.Time) bool {
	return !c.Spent && Judge(u.SentGrant(c), u, rules, now).Stands()
}

// Awaited returns an errand's newest open code, or nil, and when it may next have a message.
func (u *User) Awaited(e Errand, rules *Rules, now scalar.Time) (newest *SentCode, resendAt scalar.Time) {
	for i, c := range u.SentCodes {
		if c.Errand == e && u.Open(c, rules, now) {
			wait := min(min(c.SentAt, now).Add(rules.Sending.ResendAfter), u.SentGrant(c).Ends(rules))
			newest, resendAt = &u.SentCodes[i], max(resendAt, wait)
		}
	}
	return newest, resendAt
}

// CodeFor returns the code to send on an errand. Each open code adds to a guesser's
// chances, so one is sent again until half its life is gone, and no more than two
// are ever open. fresh needs only its ID, KeyVersion and Issuer.
func (u *User) CodeFor(e Errand, fresh SentCode, rules *Rules, now scalar.Time) *SentCode {
	if c, _ := u.Awaited(e, rules, now); c != nil && now.Sub(c.CreatedAt) < u.SentGrant(*c).Ends(rules).Sub(now) {
		return c
	}
	fresh.Errand, fresh.CreatedAt, fresh.ExpiresAt = e, now, now.Add(rules.Sending.Expires)
	u.SentCodes = append(slices.Delete(u.SentCodes, 0, max(0, len(u.SentCodes)+1-maxSentCodes)), fresh)
	return &u.SentCodes[len(u.SentCodes)-1]
}

// SpendSent uses up an errand's codes.
func (u *User) SpendSent(e Errand) {
	for i, c := range u.SentCodes {
		u.SentCodes[i].Spent = c.Spent || c.Errand == e
	}
}

// NoteDelivery sets Undelivered on the factors that have an address.
func (u *User) NoteDelivery(to scalar.ID, undelivered string) {
	for i := range u.Factors {
		if f := &u.Factors[i]; !to.IsZero() && f.AddressID == to {
			f.Undelivered = undelivered
		}
	}
}
