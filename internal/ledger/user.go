package ledger

import (
	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// A User is one request's turn with a user. What it changes in the user is
// saved, with its events and tickets, when the transaction commits.
type User struct {
	Scope
	*store.HeldUser
	// Identifier is empty for a member who was asked for by id.
	Identifier string
	// From goes on each event.
	From audit.Origin

	request *Request
	may     access
	outcome error
	conceal bool

	ticket *store.HeldTicket
	issued []*store.HeldTicket
	events []store.Event
	later  []func() error
}

// Audit records an event about the user.
func (u *User) Audit(e audit.Entry) {
	e.Subject, e.From = u.ID, u.From
	u.events = append(u.events, e.Row(u.Keys, u.Caller.Tenant.ID, u.Caller.Actor, u.Now))
}

// Later runs fn once a shared transaction has committed, with no lock held, if
// the request has succeeded. By then fn must not touch u.
func (u *User) Later(fn func() error) { u.later = append(u.later, fn) }

func (u *User) finish() error {
	for _, fn := range u.later {
		if err := fn(); err != nil {
			return err
		}
	}
	return nil
}

// Conceal makes the transaction ask the database all that it would for an
// unknown user, so that the time of a refusal does not tell who is enrolled.
func (u *User) Conceal() { u.conceal = true }

// A mark is a user's state at one moment.
type mark struct {
	user                  mfa.User
	ticket                mfa.Ticket
	issued, events, later int
}

func (u *User) mark() mark {
	return mark{u.Clone(), u.ticket.Ticket, len(u.issued), len(u.events), len(u.later)}
}

func (u *User) restore(m mark) {
	u.User, u.ticket.Ticket = m.user, m.ticket
	u.issued, u.events, u.later = u.issued[:m.issued], u.events[:m.events], u.later[:m.later]
}

// Try runs part of a request's rules, and undoes that part if it fails.
func (u *User) Try(part func() error) (refused, failed error) {
	before := u.mark()
	if refused, failed = SplitRefusal(part()); failed != nil {
		u.restore(before)
	}
	return refused, failed
}

// tidy sees to it that no rule meets what has expired, purged or not, nor a
// deadline that is too far off. It reports whether it moved one, which must
// then be saved, or it would recede for ever.
func (u *User) tidy() (moved bool) {
	u.DropExpired(u.Now)
	return u.ClampDeadlines(u.Now, u.Policy)
}

func (u *User) place(field string, holder scalar.ID) keyring.Place {
	return keyring.Place{Field: field, Tenant: u.Caller.Tenant.ID, Owner: u.ID, Row: holder}
}

// SealText seals one of the user's fields. holder is the id of what has it.
func (u *User) SealText(field string, holder scalar.ID, text string) scalar.Blob {
	return u.Keys.SealText(u.place(field, holder), text)
}

// OpenText is the reverse of SealText.
func (u *User) OpenText(field string, holder scalar.ID, sealed scalar.Blob) (string, error) {
	return u.Keys.OpenText(u.place(field, holder), sealed)
}

// Reseal moves all that is sealed in the user to the newest key, and counts
// what it moved and what did not open.
func (u *User) Reseal() (resealed, damaged int) {
	u.EachSealed(func(field string, holder scalar.ID, value *scalar.Blob) {
		if store.VersionOf(*value) == u.Keys.Version() {
			return
		}
		plain, err := u.Keys.Open(u.place(field, holder), *value)
		if err != nil {
			damaged++
			return
		}
		*value = u.Keys.Seal(u.place(field, holder), plain)
		resealed++
	})
	return resealed, damaged
}

// UnenrolledRule is what the user gets at sign-in while they have no factor.
func (u *User) UnenrolledRule(requireMFA bool) string {
	return u.Unenrolled(u.Policy, u.Caller.Tenant.Unenrolled, requireMFA)
}

// MFARequired reports whether the user must have a factor to sign in.
func (u *User) MFARequired() bool {
	rule := u.UnenrolledRule(false)
	return rule != api.UnenrolledAllow && rule != api.UnenrolledOffer
}

// NeedsProof reports whether the step-up rule applies: to whoever has a factor,
// and to everybody where users enroll by invitation.
func (u *User) NeedsProof() bool {
	return u.Enrolled() || !u.Caller.Operator && u.UnenrolledRule(false) == api.UnenrolledInvite
}

// RequireStepUp lets factors change only after a fresh pass, so that a stolen
// password alone cannot swap them.
func (u *User) RequireStepUp(pass mfa.Pass) error {
	if !u.NeedsProof() {
		return nil
	}
	return u.RequireFresh(pass, u.Now)
}

// RequireInReach refuses a caller who is below the user. Every support and
// manage route asks it.
func (u *User) RequireInReach() error { return u.RequireReach("This user's role", u.Roles...) }

// RequireMemberInReach is RequireInReach for what makes no sense on an unknown user.
func (u *User) RequireMemberInReach() error {
	if !u.Member {
		return api.NotFound.Errorf("This tenant has no such user. Check the spelling of user.")
	}
	return u.RequireInReach()
}
