// Package hosted is net/http middleware that adds MFA to a web app through
// mfad's hosted pages. The app checks the password and calls
// [Middleware.Begin]. mfad decides what else the user must do, and
// [Middleware.User] names them only once mfad has said that they passed.
//
// Any error, time-out or odd reply leaves the user signed out, and no request
// to mfad is sent twice.
package hosted

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/client"
)

// Options adjust a Middleware. The zero value of each is a default.
type Options struct {
	// Sessions keeps each browser's state. The default is in this process's
	// memory, for 12 hours, so a restart signs everybody out and replicas do
	// not share it.
	Sessions Sessions
	// Path is where the middleware serves its own pages. The default is /mfa.
	Path string
	// SignInPage has the app's password form. The default is /.
	SignInPage string
	// Home is where a user goes once signed in. The default is /.
	Home string
	// AfterSettings is where the settings page leads back to. The default is Home.
	AfterSettings string
	// Timeout bounds each call to mfad. The default is 10 seconds.
	Timeout time.Duration
	// Refused answers a request that did not work. The default is a plain
	// page with a link to SignInPage, and it logs the cause.
	Refused func(http.ResponseWriter, *http.Request, *Refusal)
}

// An Account is a user who has just given the right password.
type Account struct {
	// ID must never change, so use the key of the user's row and not their email
	// address. Under a new one, mfad would find a user with no factor.
	ID string
	// Name labels the account in the authenticator. The default is ID.
	Name string
	// RequireMFA makes a user with no factor enroll, whatever the policy allows,
	// and keeps them from removing their last one on the settings page.
	RequireMFA bool
	// Locale is a BCP 47 tag, which comes before the browser's own languages.
	Locale string
	// Groups are the app's ids for the user's organisations, whose rules then
	// apply. If set, as by [api.ListOf], they replace those that mfad has.
	Groups *api.List[string] `json:",omitzero"`
	// NotifyEmail, if set, is where the user is told of changes to their MFA.
	// An empty one erases it.
	NotifyEmail *string `json:",omitzero"`
	// ReturnTo is where to go instead of Home. It may come from the user:
	// anything but a path on this site is ignored.
	ReturnTo string
}

// A Middleware signs users in to one app. It is safe for concurrent use.
type Middleware struct {
	mfad *client.Client
	site
	options Options
}

// New returns middleware for the app that browsers reach at origin, such as
// "https://app.example.com", which must be one of the tenant's origins. If a
// proxy serves the app under a path, add that path.
func New(mfad *client.Client, origin string, o Options) (*Middleware, error) {
	s, err := parseSite(origin)
	if err != nil {
		return nil, err
	}
	o.Path, o.SignInPage, o.Home = cmp.Or(o.Path, "/mfa"), cmp.Or(o.SignInPage, "/"), cmp.Or(o.Home, "/")
	o.AfterSettings, o.Timeout = cmp.Or(o.AfterSettings, o.Home), cmp.Or(o.Timeout, 10*time.Second)
	for _, path := range []*string{&o.Path, &o.SignInPage, &o.Home, &o.AfterSettings} {
		if !isLocal(*path) {
			return nil, fmt.Errorf("mfad: %q is not a path on the app's own site, such as /account", *path)
		}
		*path = s.public(*path)
	}
	o.Path = strings.TrimRight(o.Path, "/")
	if o.Sessions == nil {
		o.Sessions = newMemory(strings.HasPrefix(s.origin, "https:"), s.prefix)
	}
	if o.Refused == nil {
		o.Refused = plainPage(o.SignInPage)
	}
	return &Middleware{mfad: mfad, site: s, options: o}, nil
}

// Handler serves the middleware's own pages, and passes all else to next.
func (m *Middleware) Handler(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name, own := strings.CutPrefix(m.public(r.URL.Path), m.options.Path+"/")
		switch get := r.Method == http.MethodGet; {
		case own && name == "return" && get:
			m.answer(w, r, m.finish)
		case own && name == "settings" && (get || r.Method == http.MethodPost):
			m.answer(w, r, m.settings)
		case own && name == scriptName && get:
			serveScript(w)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// Begin follows a right password, and writes the response. It signs out
// whoever was signed in, and sends the browser to mfad. Other users' tabs that
// are there already can still finish.
func (m *Middleware) Begin(w http.ResponseWriter, r *http.Request, account Account) {
	m.answer(w, r, func(w http.ResponseWriter, r *http.Request) (outcome, error) {
		session, err := m.options.Sessions.Load(r)
		if err != nil {
			session = Session{} // A damaged one must not keep its browser from starting afresh.
		}
		m.endFlows(r.Context(), session.User, nil)
		pending := without(session.User, session.pending())
		flow, err := m.createFlow(r.Context(), api.FlowRequest{Kind: api.FlowSignin}, account)
		if err == nil {
			account.Groups, account.NotifyEmail = nil, nil
			pending = slices.Insert(pending, 0, Pending{FlowID: flow.FlowID, Account: account})
		}
		return away(flow), errors.Join(err, m.options.Sessions.Renew(w, r, newSession(nil, pending)))
	})
}

// User returns who is signed in. A user who has given only their password is
// not, and nobody is if the session cannot be read.
func (m *Middleware) User(r *http.Request) (User, bool) {
	session, err := m.options.Sessions.Load(r)
	if err != nil || session.User == nil {
		return User{}, false
	}
	return *session.User, true
}

// Require lets only signed-in users reach next, and sends others to SignInPage.
func (m *Middleware) Require(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, ok := m.User(r); !ok {
			http.Redirect(w, r, m.options.SignInPage, http.StatusSeeOther)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// SignOut ends the browser's session, and the user's open flows. mfad still
// remembers the device.
func (m *Middleware) SignOut(w http.ResponseWriter, r *http.Request) error {
	if session, err := m.options.Sessions.Load(r); err == nil {
		m.endFlows(r.Context(), session.User, session.pending())
	}
	return m.options.Sessions.Renew(w, r, Session{})
}

// finish takes the browser back from mfad. Any site can link here, so a flow
// that this browser did not begin changes nothing.
func (m *Middleware) finish(w http.ResponseWriter, r *http.Request) (outcome, error) {
	session, err := m.options.Sessions.Load(r)
	if err != nil {
		return nil, err
	}
	query := r.URL.Query()
	result := query.Get("mfa_result")
	p, others := session.take(func(p Pending) bool { return p.FlowID == query.Get("mfa_flow") })
	switch {
	case p != nil && p.Confirms != "":
		return m.backFromStepUp(w, r, *p)
	case p != nil && result != "":
		return m.signIn(w, r, session.User, *p, others)
	case p != nil && session.User == nil:
		return to(m.options.SignInPage), m.options.Sessions.Renew(w, r, newSession(nil, others))
	case p == nil && session.User != nil && query.Has(fromSettings):
		return to(m.options.AfterSettings), nil
	case p == nil && session.User != nil:
		return to(m.options.Home), nil
	case result == "" || query.Has(fromSettings):
		return to(m.options.SignInPage), nil
	case len(others) > 0:
		return nil, errNotThisSession
	}
	return nil, fmt.Errorf("%w. If every sign-in ends so, the session's cookie is not coming back: "+
		"check that the app is opened at %s, and that the cookie is SameSite=Lax", errNotThisSession, m.origin)
}

// signIn takes the user from p, and never from the URL. A failure leaves the
// session alone: a double click may have just signed it in.
func (m *Middleware) signIn(w http.ResponseWriter, r *http.Request, before *User, p Pending, others []Pending) (outcome, error) {
	account := p.Account
	passed, err := call(r.Context(), m, m.mfad.RedeemFlow, api.RedeemRequest{
		User: account.ID, FlowID: p.FlowID, Result: api.Secret(r.URL.Query().Get("mfa_result")),
	})
	if err != nil {
		return nil, err
	}
	if passed.Kind != api.FlowSignin || account.RequireMFA && passed.Method == api.MethodNone {
		return nil, errors.New("mfad: the reply is not for the sign-in that was begun")
	}
	user := User{
		ID: account.ID, Name: account.Name, Locale: account.Locale, RequireMFA: account.RequireMFA, UserID: passed.UserID,
		Method: passed.Method,
	}
	if before != nil && before.ID != user.ID {
		m.endFlows(r.Context(), before, nil)
		others = without(before, others)
	}
	return to(m.landing(account.ReturnTo)), m.options.Sessions.Renew(w, r, newSession(&user, others))
}

func (m *Middleware) settings(_ http.ResponseWriter, r *http.Request) (outcome, error) {
	user, ok := m.User(r)
	if !ok {
		return to(m.options.SignInPage), nil
	}
	flow, err := m.createFlow(r.Context(), api.FlowRequest{Kind: api.FlowManage}, user.account())
	return away(flow), err
}

// landing is where to send a browser that asks for a target, which may come from anybody.
func (m *Middleware) landing(target string) string {
	if !isLocal(target) {
		return m.options.Home
	}
	return m.public(target)
}

// A step works out what is to become of a request.
type step func(http.ResponseWriter, *http.Request) (outcome, error)

func (m *Middleware) answer(w http.ResponseWriter, r *http.Request, do step) {
	o, err := do(w, r)
	m.respond(w, r, o, err)
}

func (m *Middleware) respond(w http.ResponseWriter, r *http.Request, o outcome, err error) {
	// The return URL holds a result, which no cache or later page may learn.
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Referrer-Policy", "strict-origin")
	if err != nil {
		m.options.Refused(w, r, refusalFor(err))
		return
	}
	o(w, r)
}
