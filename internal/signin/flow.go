package signin

import (
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential/proof"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

const (
	// FlowPath is where the hosted pages are served, followed by a flow's link.
	FlowPath = "/flow/"
	// FlowTicket is the kind of ticket that holds a Flow.
	FlowTicket = "flow"
	// LinkLife is how long a new flow lasts.
	LinkLife = 10 * time.Minute
)

// What a flow adds to the app's return URL.
const (
	FlowParameter   = "mfa_flow"
	ResultParameter = "mfa_result"
)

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
	Locale      string `json:",omitzero"`
	// MayEnroll is set if the key that made the flow holds that permission.
	MayEnroll bool `json:",omitzero"`

	// Member and Epoch tie the flow to one person, until their next reset or
	// sign-out. Member is empty while they are unknown.
	Member string `json:",omitzero"`
	Epoch  int    `json:",omitzero"`

	LinkHash    []byte
	BrowserHash []byte `json:",omitzero"`
	ResultHash  []byte `json:",omitzero"`

	Pass FlowPass `json:",omitzero"`
	Progress
}

// Progress is what only the pages need of a flow.
type Progress struct {
	// Posts counts the forms sent so far, and Scans the authenticators begun.
	Posts int `json:",omitzero"`
	Scans int `json:",omitzero"`
	// Decided is the decision that was last audited.
	Decided *Decision `json:",omitzero"`
	// Offered is set once the user has been offered an enrollment here.
	Offered bool `json:",omitzero"`
	// Challenge waits for an answer until ChallengeEnds.
	Challenge     *ledger.Challenge `json:",omitzero"`
	ChallengeEnds scalar.Time       `json:",omitzero"`
	PendingFactor scalar.ID         `json:",omitzero"`
	// After a single-use code, the user may replace a lost factor until FreshUntil.
	// Replacement is the one that they added, and Skipped declines to change more.
	FreshUntil  scalar.Time `json:",omitzero"`
	Replacement scalar.ID   `json:",omitzero"`
	Skipped     bool        `json:",omitzero"`
	// Done is set once the user has done what they came for.
	Done bool `json:",omitzero"`
	// TurnedOff is set if they removed their last factor here.
	TurnedOff bool `json:",omitzero"`
	// SealedCodes are new recovery codes, those of CodeSet. They are kept until
	// the user has saved them, or a reload would lose them.
	SealedCodes []byte    `json:",omitzero"`
	CodeSet     scalar.ID `json:",omitzero"`
}

// A FlowPass is how the user got through a flow. The zero value is not at all.
type FlowPass struct {
	Method   string
	FactorID scalar.ID `json:",omitzero"`
	// Basis, if set, is the factor or the set of recovery codes that the user must
	// still have to go on in the pages.
	Basis scalar.ID `json:",omitzero"`
	// At and Expires are as in mfa.Pass. They are zero if nothing was shown.
	At      scalar.Time `json:",omitzero"`
	Expires scalar.Time `json:",omitzero"`
	// Proof has them instead in a flow that the first release stored.
	Proof api.Secret `json:",omitzero"`
	// Device is the remembered one that let the user in.
	Device scalar.ID `json:",omitzero"`
	// Remember is set if the user asked for this browser, of that name, to be remembered.
	Remember   bool   `json:",omitzero"`
	DeviceName string `json:",omitzero"`
}

// Shown returns the evidence of a factor or code that the user showed in the
// flow, or the zero Pass.
func (f *Flow) Shown() mfa.Pass {
	pass := mfa.Pass{Member: scalar.ParseID(f.Member), Epoch: f.Epoch, Method: f.Pass.Method, At: f.Pass.At, Expires: f.Pass.Expires}
	if f.Pass.Proof != "" {
		pass = proof.Sealed(f.Pass.Proof)
	} else if f.Pass.At == 0 {
		return mfa.Pass{}
	}
	pass.Factor = f.Pass.FactorID
	return pass
}
