package mfa

import (
	"slices"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/scalar"
)

// A Message is one that waits in the outbox, where it is sealed. It is put into words
// only as it is sent. The names of its fields are stored.
type Message struct {
	// Channel is a type of factor, and To an address as that kind spells it.
	Channel, To string
	// Purpose is as in api.Message.
	Purpose string
	Locale  string `json:",omitzero"`
	At      scalar.Time
	// Factor is the one that has the address, if any does, and AddressID is as in that.
	Factor, AddressID scalar.ID `json:",omitzero"`

	// Code and KeyVersion are a SentCode's. Host is the site at which it will be typed.
	Code       scalar.ID `json:",omitzero"`
	KeyVersion int       `json:",omitzero"`
	Host       string    `json:",omitzero"`
	Action     string    `json:",omitzero"`

	// About is the type of the factor that a notice tells of.
	About string `json:",omitzero"`
}

// IsNotice reports whether the message has no code.
func (m Message) IsNotice() bool { return m.Code.IsZero() }

// NoticeLife is how long a notice is worth sending.
const NoticeLife = 3 * 24 * time.Hour

// Notices lists the types of event that a user is told of.
func Notices() []string {
	return []string{
		api.EventFactorEnrolled, api.EventFactorImported, api.EventFactorRemoved, api.EventRecoveryRegenerated,
		api.EventRecoveryUsed, api.EventBypassUsed, api.EventUserReset, api.EventUserLocked, api.EventNotifyEmailChanged,
	}
}

var notices = Notices()

// Told returns who hears of an event: the notify address if there is one, and the
// addresses of some factors. concerned is the event's factor. Ask before it is
// removed, or the user reset, so that the addresses which are given up hear too.
//
// A text message costs money, and so goes only to a user who has no email
// address, or to the number that is being removed.
func (u *User) Told(event string, concerned scalar.ID) (notifyAddress bool, factors []Factor) {
	if !slices.Contains(notices, event) {
		return false, nil
	}
	notifyAddress = u.SealedNotify != ""
	if event == api.EventNotifyEmailChanged {
		return notifyAddress, nil
	}
	factors = slices.DeleteFunc(u.ActiveFactors(), func(f Factor) bool {
		return f.SealedAddress == "" || event == api.EventFactorEnrolled && f.ID == concerned
	})
	byEmail := func(f Factor) bool { return f.Type == api.MethodEmail }
	if notifyAddress || slices.ContainsFunc(factors, byEmail) {
		factors = slices.DeleteFunc(factors, func(f Factor) bool { return !byEmail(f) && f.ID != concerned })
	}
	return notifyAddress, factors
}

// HasAddress reports whether the user can be sent anything, now or once they have confirmed.
func (u *User) HasAddress() bool {
	return u.SealedNotify != "" || slices.ContainsFunc(u.Factors, func(f Factor) bool { return f.SealedAddress != "" })
}

// A Limit is the most messages that something may have in a period, which starts with the first.
type Limit struct {
	// Name is the limit's, and Of is what it counts for. Only a keyed hash of them is stored.
	Name, Of string
	Most     int
	Period   time.Duration
}

// A Count is how much of a limit has been used, until it ends.
type Count struct {
	Used int
	Ends scalar.Time
}

// At returns the count as it stands, which is a new one once it has ended.
func (c Count) At(now scalar.Time, l Limit) Count {
	if c.Ends.Pending(now, l.Period+clockSlack) {
		return c
	}
	return Count{Ends: now.Add(l.Period)}
}
