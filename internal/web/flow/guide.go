// Package flow takes a browser through a flow, by the same rules that the API
// uses. Each request is one shared transaction, which opens the flow, does what
// the form asks, and works out the page to show.
package flow

import (
	"context"
	"crypto/subtle"
	"errors"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/enroll"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/origin"
	"github.com/mfad/mfad/internal/ratelimit"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/signin"
	"github.com/mfad/mfad/internal/token"
	"github.com/mfad/mfad/internal/verify"
)

// maxPosts is a link's budget of forms, and so bounds the events that it can cause.
const maxPosts = 100

var (
	// ErrGone means that a link is wrong, expired or redeemed.
	ErrGone = errors.New("the link has expired or has been used")
	// ErrOtherBrowser means that another browser opened the link first.
	ErrOtherBrowser = errors.New("the link was opened in another browser")
	// ErrForeignForm means that a form did not come from the flow's own page.
	ErrForeignForm = errors.New("the form did not come from this flow's page")
	// ErrTooManyPosts means that the link has used up its budget.
	ErrTooManyPosts = errors.New("the link has been posted to too often")
	// ErrWrongStep means that the flow has moved on since the page was drawn.
	ErrWrongStep = errors.New("the flow is at another step")
	// ErrLastFactor means that the policy wants this user to keep a factor.
	ErrLastFactor = errors.New("the user must have a factor")
)

// A Guide takes browsers through flows.
type Guide struct {
	Ledger  *ledger.Ledger
	Limiter *ratelimit.Limiter
}

// A visit is one request. It outlasts the runs of its rules.
type visit struct {
	*Guide
	Browser
	// claim is the cookie to bind a flow to, if no browser has opened it yet.
	claim api.Secret
	// tagged means that the link's ids were made here, whether or not its flow still exists.
	tagged bool
	// form is the token of a form that was posted.
	form   api.Secret
	action func(*Session) error

	flow signin.Flow
	page Page
	// attempted is from the limiter, which admits a request once.
	attempted func(error)
}

// Show returns the page that a flow is at, and binds a new flow to the browser.
// After an error the page has as much of its Frame as is known.
func (g *Guide) Show(ctx context.Context, b Browser) (Page, error) {
	// Always a new cookie, so that nobody can plant one that they know.
	v := &visit{Guide: g, Browser: b, claim: token.New("")}
	err := v.run(ctx)
	return v.page, err
}

// Act is Show after an action, which a form with this token has asked for. If the
// action is refused, Page.Refused says why. It may be run more than once.
func (g *Guide) Act(ctx context.Context, b Browser, formToken api.Secret, action func(*Session) error) (Page, error) {
	v := &visit{Guide: g, Browser: b, form: formToken, action: action}
	var err error
	_ = verify.Paced(func() error {
		err = enroll.CredentialTaken(v.run(ctx))
		return errors.Join(err, v.page.Refused)
	})
	if v.attempted != nil {
		v.attempted(errors.Join(err, v.page.Refused))
	}
	return v.page, err
}

func (v *visit) run(ctx context.Context) (err error) {
	var c ledger.Caller
	var id, tag scalar.ID
	if !token.Read(v.Link, "", &c.Tenant.ID, &id, &tag) && !token.Read(v.Link, "", &c.Tenant.ID, &id) || id.IsZero() || c.Tenant.ID.IsZero() {
		return ErrGone
	}
	c.Actor = "flow:" + id.String()
	r := c.AboutOwner(id, v.open)
	if r.From, err = audit.ParseOrigin(v.From); err != nil {
		return err
	}
	share := v.Ledger.Update
	if v.action == nil && len(v.Devices(c.Tenant.ID)) == 0 {
		share = v.Ledger.Append
	}
	if v.tagged = v.Ledger.Keyring.Latest().HasLinkTag(c.Tenant.ID, id, tag); v.tagged {
		return share(ctx, r, v.rules)
	}
	// It is made up, unless it is from the first release or from very new keys.
	return v.Ledger.Unproven(ctx, func() error { return share(ctx, r, v.rules) })
}

// open turns away a browser that has no business here before any user is locked.
func (v *visit) open(s ledger.Scope, ticket mfa.Ticket) (user string, err error) {
	v.page = Page{}
	if err = v.read(s, ticket); err == nil || v.tagged {
		v.page.Tenant, v.page.Policy = s.Caller.Tenant, s.Policy
	}
	if err != nil {
		return "", err
	}
	if _, ok := origin.Within(s.Caller.Tenant.Origins, v.flow.ReturnURL); !ok {
		return "", ErrGone
	}
	v.page.Locale, v.page.Back = v.flow.Locale, returnURL(&v.flow, ticket.ID, "")
	if !s.Live(ticket) {
		return "", ErrGone
	}
	return v.flow.User, v.admit()
}

func (v *visit) read(s ledger.Scope, ticket mfa.Ticket) error {
	v.flow = signin.Flow{}
	if found, err := s.ReadTicket(ticket, signin.FlowTicket, &v.flow); err != nil {
		return err
	} else if !found || !token.Matches(v.Link, v.flow.LinkHash) {
		return ErrGone
	}
	v.page.ticket = ticket
	return nil
}

// admit sets the page's cookie, if this browser may have the flow.
func (v *visit) admit() error {
	cookie := v.Cookie
	if v.flow.BrowserHash == nil && v.claim != "" {
		cookie, v.flow.BrowserHash = v.claim, token.Hash(v.claim)
	}
	if !token.Matches(cookie, v.flow.BrowserHash) {
		return ErrOtherBrowser
	}
	v.page.Cookie, v.page.FormToken = cookie, derive(cookie, "form")
	switch {
	case v.action == nil:
		return nil
	case subtle.ConstantTimeCompare([]byte(v.form), []byte(v.page.FormToken)) != 1:
		return ErrForeignForm
	case v.flow.Posts >= maxPosts:
		return ErrTooManyPosts
	}
	return nil
}

func (v *visit) rules(u *ledger.User) (err error) {
	// An earlier request in the same transaction may have changed the flow.
	if u.Ticket() != v.page.ticket {
		if _, err := v.open(u.Scope, u.Ticket()); err != nil {
			return err
		}
	}
	s := &Session{Flow: &v.flow, user: u, visit: v, expires: u.Ticket().ExpiresAt}
	s.advance()
	if v.action != nil {
		if v.page.Refused, err = s.try(v.action); err != nil {
			return err
		}
		s.Posts++
		s.advance()
	}
	if err := s.describe(&v.page); err != nil {
		return err
	}
	return u.KeepTicket(s.expires, s.Flow)
}
