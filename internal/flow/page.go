package flow

import (
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

// A Frame is what even a link that no longer works may tell.
type Frame struct {
	// Tenant has no name if the link is not one of mfad's.
	Tenant mfa.Tenant
	// Issuer is as in mfa.Rules.
	Issuer string
	Locale string
	// Back returns to the app with no result. It is empty once the flow is gone.
	Back string
	News []News
}

// A Page is all that drawing a step needs. It is read within the transaction,
// and drawn after it.
type Page struct {
	Frame
	Step Step
	Now  scalar.Time
	// Refused is why the form did not go through, if it did not.
	Refused error
	// Warn is a factor that was not removed, because the user must first be told
	// that it is their last.
	Warn scalar.ID

	// Cookie is what the browser must show from now on, and FormToken what each
	// of its forms must send back.
	Cookie, FormToken api.Secret
	// DeviceToken and Invitation, if set, are for the browser to keep until they end.
	DeviceToken                api.Secret
	Invitation                 []byte
	DeviceEnds, InvitationEnds scalar.Time
	// OfferTag is set while an enrollment is only offered. The browser must keep it.
	OfferTag string

	// MayGo is set at a step that adds a factor, if the user could sign in without one.
	// Decline is then the press that does so, if the step has one.
	MayGo   bool
	Decline Verb

	User, AccountName string
	// SignsIn is set if the user came to sign in, and Passed if they have passed
	// here, however long ago.
	SignsIn, Passed bool
	// These are told only to a user who may add a factor. Replaces means that it
	// will take the place of the one that they have.
	Enrolled, Required, Replaces bool
	// Addable are the types to offer them, and Debt is what a rule asks of them.
	Addable []string
	Debt    mfa.Debt
	// Action and Details are what a step-up confirms. FactorOnly is as in mfa.Rules.
	Action     string
	Details    []api.Detail
	FactorOnly bool
	// The locks are safe to show: an unknown user has them too.
	CodeLock, SentLock, RecoveryLock mfa.Lock

	// Options are for the browser's WebAuthn call, after a verb that begins one.
	Options json.RawMessage
	// Each of these belongs to some steps.
	Methods     []string      // Verify: what to ask for, the likeliest first
	Kept        []Press       // Verify: what will then be done
	RememberFor time.Duration // Verify: what to offer, or zero
	Result      api.Secret    // Finished: the URL that takes the result to the app
	Addresses   []Address     // Verify, and Scan for an address
	Pending     otp.Key       // Scan, for an authenticator
	Codes       []api.Secret  // SaveCodes
	CodeSet     scalar.ID     // SaveCodes and NewCodes
	Account     Account       // Manage, Replace, Retire and NewCodes, and Verify once Passed
}

// An Account is what a user who has passed may see of themselves.
type Account struct {
	api.User
	Devices []api.RememberedDevice
	// ThisDevice is the id of the one that is asking, if it is among them.
	ThisDevice string
	// Replacement is the id of the factor that they added for a lost one.
	Replacement string
	// Counting are the types that the rules accept. Needed is the id of the only such factor.
	Counting policy.Methods
	Needed   string
	// Each of these is a reason for new recovery codes, and MayRenew means that they
	// can be had here.
	FewCodes, UnsavedCodes, ReplacedCodes, MayRenew bool
}

// MayRemove reports whether the user can spare a factor.
func (a Account) MayRemove() bool { return !a.MFARequired || len(a.Factors) > 1 }

// show moves the news to the page. A report keeps it until the user goes on. Only the
// request that opens the link may send a code, so no reload does.
func (s *session) show() error {
	s.visit.page.News = s.News
	if s.Step != Report {
		s.News = nil
	}
	if s.visit.page.Cookie == s.visit.claim {
		return s.sendAtOnce()
	}
	return nil
}

func (s *session) describe(p *Page) (err error) {
	p.Step, p.Now, p.User, p.AccountName = s.Step, s.now, s.User, s.AccountName
	p.SignsIn, p.Passed = s.signsIn(), s.passed()
	p.CodeLock = s.user.Lock(mfa.OTPCodes, s.rules.Lockout, s.now)
	p.SentLock = s.user.Lock(mfa.SentCodes, s.rules.Lockout, s.now)
	p.RecoveryLock = s.user.Lock(mfa.RecoveryCodes, s.rules.Lockout, s.now)
	if s.Offered && s.optional() && s.Step != Finished {
		p.OfferTag = s.offerTag()
	}
	if slices.Contains(adding, s.Step) {
		p.Enrolled, p.Required, p.Replaces = s.user.Enrolled(), s.rules.MFARequired(), !s.outgoing().IsZero()
		p.Decline = s.decline()
		p.MayGo = p.Decline != "" || s.signsIn() && s.Lost && !s.mustUpgrade()
		p.Debt = s.user.Owes(s.rules)
		p.Addable = s.rules.Methods.Among(s.rules.Factors)
		if p.Decline != "" && s.Step != Replace { // A rule that is not in force narrows only its own prompt.
			p.Addable = p.Debt.Methods.Among(p.Addable)
		}
	}
	if s.Step == Verify || s.Step == Choose || s.Step == Upgrade || s.Step == Scan {
		p.Action, p.Details, p.FactorOnly = s.Action, s.Details, s.rules.FactorOnly
	}
	if p.Addresses, err = s.describeAddresses(); err != nil {
		return err
	}
	switch s.Step {
	case Finished:
		p.Result = api.Secret(s.returnURL(s.tx.Ticket.Row().ID, s.visit.derive("result")))
		s.describeDevice(p)
	case Scan:
		if p.Addresses == nil {
			p.Pending, err = credential.Key(s.tx, *s.pending())
		}
	case SaveCodes:
		p.CodeSet = s.CodeSet
		p.Codes, err = s.newCodes()
	case Manage, Replace, Retire, NewCodes:
		p.CodeSet = s.user.RecoveryCodes().ID
		p.Account, err = s.account()
	default:
		s.tx.EvenOutTiming()
		p.Methods, p.Kept = s.methods(), s.Kept
		if s.mayRemember() {
			p.RememberFor = s.rules.DeviceLife
		}
		if p.Passed && len(s.Kept) > 0 {
			p.Account, err = s.account()
		}
	}
	return err
}

func (s *session) decline() Verb {
	switch {
	case s.optional():
		return Finish
	case s.Step == Replace, s.prompting() && (s.Step == Upgrade || !s.Lost):
		return Skip
	}
	return ""
}

func (s *session) describeDevice(p *Page) {
	if !s.Remember {
		return
	}
	deviceToken := s.visit.derive("device")
	if d := device.Find(s.tx, deviceToken); d != nil {
		p.DeviceToken, p.DeviceEnds = deviceToken, d.ExpiresAt
	}
}

func (s *session) account() (a Account, err error) {
	if a.User, err = credential.Describe(s.tx); err != nil {
		return a, err
	}
	a.MFARequired, a.Replacement, a.MayRenew = s.mustKeepOne(), s.Replacement.String(), s.mayRenew()
	a.Counting, a.Needed = s.rules.Methods, s.needed().String()
	a.FewCodes, a.UnsavedCodes, a.ReplacedCodes = s.fewCodes(), s.user.RecoveryCodes().Unsaved, s.codesReplaced()
	if d := device.Find(s.tx, s.visit.Devices(s.tx.Caller.Tenant.ID)...); d != nil {
		a.ThisDevice = d.ID.String()
	}
	a.Devices, err = device.List(s.tx)
	return a, err
}

// returnURL leads back to the app, with the flow's id and any result.
func (f *Flow) returnURL(id scalar.ID, result api.Secret) string {
	added := url.Values{flowParameter: {id.String()}}
	if result != "" {
		added.Set(resultParameter, string(result))
	}
	// The URL is in its parsed form, where these two marks stand for nothing else.
	base, fragment, hasFragment := strings.Cut(f.ReturnURL, "#")
	path, query, _ := strings.Cut(base, "?")
	back := path + "?" + strings.TrimPrefix(query+"&"+added.Encode(), "&")
	if hasFragment {
		back += "#" + fragment
	}
	return back
}
