// Package flow is the state machine of the hosted pages, from the link that an app
// asks for to the result that it redeems. It goes by the same rules as the API.
//
// Each request is one shared transaction, which opens the flow, does what the
// user pressed, and works out the step to show.
package flow

import (
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/ratelimit"
	"github.com/mfad/mfad/internal/scalar"
)

// Path is where the hosted pages are served, followed by a flow's link.
const Path = "/flow/"

// What a flow adds to the app's return URL.
const (
	flowParameter   = "mfa_flow"
	resultParameter = "mfa_result"
)

// linkLife is how long a new flow lasts, and the most that a result does.
const linkLife = 10 * time.Minute

// Service makes flows, takes browsers through them, and redeems their results.
type Service struct {
	Ledger  *ledger.Ledger
	Limiter *ratelimit.Limiter
}

// A Flow is a visit to the hosted pages, as it is sealed in its ticket. The names
// of its fields are stored.
//
// Three tokens guard it. The link lets one browser claim it. That browser's
// cookie lets it act. The result, which only that browser is given, lets the
// app redeem it, and so ties the outcome to the app's own session.
type Flow struct {
	// What the app asked for.
	Kind        string
	User        string
	AccountName string
	ReturnURL   string
	RequireMFA  bool   `json:",omitzero"`
	NoRemember  bool   `json:",omitzero"`
	Locale      string `json:",omitzero"`
	// Action and Details are what a step-up has the user confirm.
	Action  string       `json:",omitzero"`
	Details []api.Detail `json:",omitzero"`
	// MayEnroll is set if the key that made the flow holds that permission.
	MayEnroll bool `json:",omitzero"`

	mfa.FlowOrigin
	CreatedAt scalar.Time
	// Member and Epoch are as in a Grant. Member is zero while the user is unknown.
	Member scalar.ID `json:",omitzero"`
	Epoch  int       `json:",omitzero"`

	LinkHash    []byte
	BrowserHash []byte `json:",omitzero"`
	ResultHash  []byte `json:",omitzero"`

	// Proof is of the last thing that the user showed here.
	Proof mfa.Grant `json:",omitzero"`
	// Decided is the last decision on a user who had shown nothing, and Device the one that it rested on.
	Decided *mfa.Decision `json:",omitzero"`
	Device  scalar.ID     `json:",omitzero"`
	// Remember is set if the user asked for this browser, of that name, to be remembered.
	Remember   bool   `json:",omitzero"`
	DeviceName string `json:",omitzero"`

	progress
}

// progress is what only the pages need of a flow.
type progress struct {
	// Posts counts the forms sent so far.
	Posts int `json:",omitzero"`
	// Last is the last press that was done, and Kept those that wait for a fresh pass.
	Last Press   `json:",omitzero"`
	Kept []Press `json:",omitzero"`
	// News waits for the next page.
	News []News `json:",omitzero"`

	// Offered is set once the user has been offered an enrollment here.
	Offered bool `json:",omitzero"`
	// Challenge waits for its answer, and PendingFactor for its first code.
	Challenge     *credential.Challenge `json:",omitzero"`
	PendingFactor scalar.ID             `json:",omitzero"`

	// Lost is set for a user who has most likely lost a factor, as they passed with a
	// single-use code. That pass stays fresh until FreshUntil. Replacement is the
	// factor that they added, and Skipped declines to change more, as it does during a grace.
	Lost        bool        `json:",omitzero"`
	FreshUntil  scalar.Time `json:",omitzero"`
	Replacement scalar.ID   `json:",omitzero"`
	Skipped     bool        `json:",omitzero"`

	// CodeSet is the recovery codes that the user was shown and has yet to save.
	// SealedCodes has them until then, or a reload would lose them.
	CodeSet     scalar.ID `json:",omitzero"`
	SealedCodes []byte    `json:",omitzero"`

	// Done is set once the user has done what they came for.
	Done bool `json:",omitzero"`
	// TurnedOff is set if they removed their last factor here.
	TurnedOff bool `json:",omitzero"`
}

// read returns the flow in a ticket, expired or not, or nil.
func read(t ledger.Ticket) (*Flow, error) {
	var stored struct {
		Flow
		released
	}
	if found, err := t.Read(mfa.FlowTicket, &stored); !found {
		return nil, err
	}
	if stored.CreatedAt == 0 {
		stored.upgrade(stored.released, t.Row())
	}
	return &stored.Flow, nil
}
