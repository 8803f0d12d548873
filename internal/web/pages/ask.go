package pages

import (
	"net/url"
	"slices"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/flow"
	"github.com/mfad/mfad/internal/mfa"
)

// An ask is how a page has the user verify. An empty label leaves its part out.
type ask struct {
	Why string
	// Field labels the code's field, and SingleUse makes it one for recovery codes.
	Field     string
	SingleUse bool
	// Button starts WebAuthn, and ButtonLeads puts it ahead of the field.
	Button      string
	ButtonLeads bool
	Remember    string
	Remembered  bool
	// Other labels a link to the other way of verifying, and Again leads to this one.
	Other, OtherURL, Again string
	// To is the address that the code goes to, if it is sent. Elsewhere are the user's others,
	// and OwnURL leads to their factors that need nothing sent.
	To        *destination
	Elsewhere []*destination
	OwnURL    string
	// Kept is what will be done once the user has verified.
	Kept []string
	Lock *lock
}

// Verb is that of the code's form.
func (a ask) Verb() flow.Verb {
	switch {
	case a.SingleUse:
		return flow.ShowSingleUse
	case a.To != nil:
		return flow.ShowReceived
	}
	return flow.ShowCode
}

// A lock with no Wait has no end. Until is set if that is near enough to tell by the clock.
type lock struct {
	Wait  string
	Until *time.Time
}

var instructions = map[string]string{
	api.MethodTOTP: "verify.app", api.MethodHOTP: "verify.token",
	api.MethodPasskey: "verify.passkey", api.MethodSecurityKey: "verify.key",
}

func (r *request) verifyPage(p *page, singleUse bool) {
	at, a := r.at, &p.Ask
	p.template = "verify"
	if at.Passed {
		a.Why = p.Say("verify.again")
	} else if !at.SignsIn && at.Step == flow.Verify {
		a.Why = p.Say("verify.first")
	}
	title, text, label := "recovery.title", "recovery.text", "recovery.label"
	if at.Step == flow.Invitation {
		title, text, label = "recovery.invitation_title", "recovery.invitation_text", "recovery.invitation_label"
	} else if !slices.Contains(at.Methods, api.MethodRecoveryCode) {
		title, text, label = "recovery.support_title", "recovery.support_text", "recovery.support_label"
	}
	a.SingleUse = singleUse
	if singleUse {
		p.Title, p.Text, a.Field = p.Say(title), p.Branded(text), p.Say(label)
		r.lockOut(p, at.RecoveryLock)
	} else {
		p.Title, a.Other = p.Say("verify.title"), p.Say(title)
		r.askForFactor(p)
	}
	if at.FactorOnly && !singleUse {
		a.Other = ""
	}
	if at.Step != flow.Verify {
		a.Again = r.self()
		return
	}
	factorView, singleUseView := url.Values{}, url.Values{}
	if at.Passed {
		factorView, singleUseView = r.wanted("view"), r.wanted("then")
	}
	singleUseView.Set("view", "recovery")
	if a.To != nil && len(r.ownMethods()) > 0 {
		a.OwnURL = r.link(with(factorView, "via", ownMethods))
	}
	if via := r.c.Query("via"); via != "" && !singleUse {
		factorView.Set("via", via)
	}
	a.Again, a.OtherURL = r.link(factorView), r.link(singleUseView)
	if singleUse {
		a.Other, a.Again, a.OtherURL = p.Say("verify.use_other"), a.OtherURL, a.Again
	}
	if at.RememberFor > 0 && (a.Field != "" || a.Button != "") {
		a.Remember = p.span(at.RememberFor, "verify.remember_minutes", "verify.remember_hours", "verify.remember_days")
		a.Remembered = r.field("remember") != ""
	}
	for _, press := range at.Kept {
		a.Kept = append(a.Kept, p.label(press))
	}
}

func (r *request) askForFactor(p *page) {
	chosen := r.chosenAddress()
	for i, address := range r.at.Addresses {
		if i != chosen && !r.at.SentLock.Closed {
			p.Ask.Elsewhere = append(p.Ask.Elsewhere, destinationOf(address))
		}
	}
	if chosen < 0 {
		r.askForOwn(p)
		return
	}
	p.askForSent(r.at.Addresses[chosen])
	r.lockOut(p, r.at.SentLock)
}

func (r *request) askForOwn(p *page) {
	methods, a := r.ownMethods(), &p.Ask
	// either picks the message for the first method, the second, or both.
	either := func(first, second string, ids ...string) string {
		switch one, other := slices.Contains(methods, first), slices.Contains(methods, second); {
		case one && other:
			return p.Say(ids[2])
		case one:
			return p.Say(ids[0])
		case other:
			return p.Say(ids[1])
		}
		return ""
	}
	signs := func(method string) bool { return factor.Of(method).Begin != nil }
	nothing := "verify.none_accepted"
	if slices.ContainsFunc(methods, signs) && !r.webAuthnWorks() {
		nothing, methods = "verify.elsewhere", slices.DeleteFunc(slices.Clone(methods), signs)
	}
	a.Button = either(api.MethodPasskey, api.MethodSecurityKey,
		"verify.use_passkey", "verify.use_key", "verify.use_either")
	a.Field = either(api.MethodTOTP, api.MethodHOTP, "verify.app_label", "verify.token_label", "verify.either_label")
	if a.Field == "" && a.Button == "" {
		p.Text = p.Say(nothing)
		return
	}
	p.Text, a.ButtonLeads = p.Branded(instructions[methods[0]]), signs(methods[0])
	if a.Field != "" {
		r.lockOut(p, r.at.CodeLock)
	}
}

// lockOut puts a closed lock in the place of the code's field.
func (r *request) lockOut(p *page, l mfa.Lock) {
	if !l.Closed {
		return
	}
	shown := &lock{}
	if wait := l.Until.Sub(r.at.Now); l.Until != 0 {
		shown.Wait = p.span(wait, "lock.minutes", "lock.hours", "lock.days")
		if wait < 12*time.Hour { // It is shown to the minute, and must not be too early.
			shown.Until = new(l.Until.UTC().Add(time.Minute - time.Millisecond).Truncate(time.Minute))
		}
	}
	p.Text, p.Ask.Field, p.Ask.ButtonLeads, p.Ask.Lock = "", "", true, shown
}

func (r *request) webAuthnWorks() bool {
	return webauthn.NewParty(r.at.Tenant.RPID, "", r.publicURL, r.at.Tenant.Origins).WorksOnOwnPages()
}
