package flow

import (
	"encoding/json"
	"net/url"
	"slices"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/signin"
)

// A Frame is what even a link that no longer works may tell.
type Frame struct {
	// Tenant has no name, and Policy is nil, if the link is not one of mfad's.
	Tenant mfa.Tenant
	Policy *policy.Policy
	Locale string
	// Back returns to the app with no result. It is empty once the flow is gone.
	Back string

	ticket mfa.Ticket
}

// A Page is all that drawing a step needs. It is read within the transaction,
// and drawn after it.
type Page struct {
	Frame
	Step Step
	Now  scalar.Time
	// Refused is why the action did not go through, if it did not.
	Refused error

	// Cookie is what the browser must show from now on, and FormToken what each
	// of its forms must send back.
	Cookie, FormToken api.Secret
	// DeviceToken, if set, is for the browser to keep until DeviceExpires.
	DeviceToken   api.Secret
	DeviceExpires scalar.Time
	// OfferTag is set while an enrollment is only offered. The browser must keep it.
	OfferTag string

	AccountName string
	// SignsIn is set if the user came to sign in, and Passed if they have passed
	// here, however long ago.
	SignsIn, Passed bool
	// Enrolled and Required are told only to a user who may add a factor.
	Enrolled, Required bool
	// CodeLock and RecoveryLock are safe to show: an unknown user has them too.
	CodeLock, RecoveryLock mfa.Lock

	// Options are for the browser's WebAuthn call, after an action that begins one.
	Options json.RawMessage
	// Each of these belongs to some steps.
	Methods []string     // Verify: what to ask for, the likeliest first
	Result  api.Secret   // Finished: the URL that takes the result to the app
	Pending otp.Key      // Scan
	Codes   []api.Secret // SaveCodes
	Account Account      // Manage, Replace, Retire and LowCodes
}

// An Account is what a user who has passed may see of themselves.
type Account struct {
	api.User
	Devices []api.RememberedDevice
	// ThisDevice is the id of the one that is asking, if it is among them.
	ThisDevice string
	// Replacement is the id of the factor that they added for a lost one.
	Replacement string
	// FewCodes means that it is time for new recovery codes, and MayRenew that
	// they can be had here.
	FewCodes, MayRenew bool
}

// MayRemove reports whether the user can spare a factor.
func (a Account) MayRemove() bool { return !a.MFARequired || len(a.Factors) > 1 }

func (s *Session) describe(p *Page) (err error) {
	u := s.user
	p.Step, p.Now, p.AccountName, p.Passed = s.Step, u.Now, s.AccountName, s.passed()
	p.CodeLock, p.RecoveryLock = u.Lock(mfa.OTPCodes, u.Policy.Lockout, u.Now), u.Lock(mfa.RecoveryCodes, u.Policy.Lockout, u.Now)
	if s.Offered && s.optional() && s.Step != Finished {
		p.OfferTag = s.offerTag()
	}
	if p.SignsIn = s.signsIn(); slices.Contains(adding, s.Step) {
		p.Enrolled, p.Required = u.Enrolled(), s.mfaRequired()
	}
	switch s.Step {
	case Finished:
		p.Result = api.Secret(returnURL(s.Flow, u.Ticket().ID, derive(p.Cookie, "result")))
		if s.Pass.Remember {
			if d := device.Find(u, s.deviceToken()); d != nil {
				p.DeviceToken, p.DeviceExpires = s.deviceToken(), d.ExpiresAt
			}
		}
	case Scan:
		p.Pending, err = u.Key(*s.pending())
	case SaveCodes:
		p.Codes, err = s.newCodes()
	case Manage, Replace, Retire, LowCodes:
		p.Account, err = s.account()
	default:
		p.Methods = s.methods()
		u.Conceal()
	}
	return err
}

func (s *Session) account() (a Account, err error) {
	u := s.user
	if a.User, err = u.Describe(); err != nil {
		return a, err
	}
	a.MFARequired, a.Replacement = s.mustKeepOne(), s.Replacement.String()
	a.FewCodes, a.MayRenew = s.fewCodes(), s.mayRenew()
	if d := device.Find(u, s.visit.Devices(u.Tenant)...); d != nil {
		a.ThisDevice = d.ID.String()
	}
	a.Devices, err = device.List(u)
	return a, err
}

// returnURL leads back to the app, with the flow's id and any result.
func returnURL(f *signin.Flow, id scalar.ID, result api.Secret) string {
	added := url.Values{signin.FlowParameter: {id.String()}}
	if result != "" {
		added.Set(signin.ResultParameter, string(result))
	}
	// The URL is in its parsed form, where these two marks stand for nothing else.
	base, fragment, hasFragment := strings.Cut(f.ReturnURL, "#")
	path, query, _ := strings.Cut(base, "?")
	if base = path + "?" + strings.TrimPrefix(query+"&"+added.Encode(), "&"); hasFragment {
		return base + "#" + fragment
	}
	return base
}
