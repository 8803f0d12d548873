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
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/client"
)

// Options adjust a Middleware. The zero value of each is a default.
type Options struct {
	// Sessions keeps each browser's state. The default is in this process's
	// memory, for 12 hours, so a restart signs everybody out and replicas do
	// not share it.
	Sessions Sessions
	// Path is where the middleware serves /return and /settings. The default is /mfa.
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
	// ReturnTo is where to go instead of Home. It may come from the user:
	// anything but a path on this site is ignored.
	ReturnTo string
}

// A Middleware signs users in to one app. It is safe for concurrent use.
type Middleware struct {
	mfad    *client.Client
	origin  string
	options Options
}

// New returns middleware for the app at origin, such as
// "https://app.example.com", which must be one of the tenant's origins.
func New(mfad *client.Client, origin string, o Options) (*Middleware, error) {
	u, err := url.Parse(strings.TrimSuffix(origin, "/"))
	if err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http" || *u != (url.URL{Scheme: u.Scheme, Host: u.Host}) {
		return nil, errors.New("mfad: the app's origin is a scheme, a host and perhaps a port, such as https://app.example.com")
	}
	o.Path, o.SignInPage, o.Home = cmp.Or(o.Path, "/mfa"), cmp.Or(o.SignInPage, "/"), cmp.Or(o.Home, "/")
	o.AfterSettings, o.Timeout = cmp.Or(o.AfterSettings, o.Home), cmp.Or(o.Timeout, 10*time.Second)
	for _, path := range []string{o.Path, o.SignInPage, o.Home, o.AfterSettings} {
		if !isLocal(path) {
			return nil, fmt.Errorf("mfad: %q is not a path on the app's own site, such as /account", path)
		}
	}
	o.Path = strings.TrimRight(o.Path, "/")
	if o.Sessions == nil {
		o.Sessions = newMemory(u.Scheme == "https")
	}
	if o.Refused == nil {
		o.Refused = plainPage(o.SignInPage)
	}
	return &Middleware{mfad: mfad, origin: u.String(), options: o}, nil
}

// isLocal refuses whatever a browser could read as another site: it takes a
// backslash for a slash, and drops tabs and line breaks. Two slashes are
// refused anywhere, as in /.//example.com.
func isLocal(target string) bool {
	path, _, _ := strings.Cut(target, "?")
	return strings.HasPrefix(path, "/") && !strings.Contains(path, "//") &&
		!strings.ContainsFunc(target, func(r rune) bool { return r == '\\' || unicode.IsControl(r) })
}

// Handler serves the middleware's two paths, and passes all else to next.
func (m *Middleware) Handler(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch path := m.options.Path; {
		case r.URL.Path == path+"/return" && r.Method == http.MethodGet:
			m.answer(w, r, m.finish)
		case r.URL.Path == path+"/settings" && (r.Method == http.MethodGet || r.Method == http.MethodPost):
			m.answer(w, r, m.settings)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// Begin follows a right password, and writes the response. It signs out
// whoever was signed in, and sends the browser to mfad.
func (m *Middleware) Begin(w http.ResponseWriter, r *http.Request, account Account) {
	m.answer(w, r, func(ctx context.Context, w http.ResponseWriter, r *http.Request) (string, error) {
		m.cancelFlows(ctx, r)
		flow, err := m.createFlow(ctx, api.FlowSignin, account)
		if err != nil {
			return "", errors.Join(err, m.options.Sessions.Renew(w, r, Session{}))
		}
		pending := &Pending{FlowID: flow.FlowID, Account: account}
		return string(flow.URL), m.options.Sessions.Renew(w, r, Session{Pending: pending})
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
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), m.options.Timeout)
	defer cancel()
	m.cancelFlows(ctx, r)
	return m.options.Sessions.Renew(w, r, Session{})
}

// cancelFlows keeps whoever sits at the browser next out of a settings page that
// was left open. An mfad that is away must not keep the user from signing out.
func (m *Middleware) cancelFlows(ctx context.Context, r *http.Request) {
	user, ok := m.User(r)
	if !ok {
		return
	}
	if _, err := m.mfad.CancelFlows(ctx, api.CancelFlowsRequest{User: user.ID}); err != nil {
		slog.WarnContext(ctx, "a user's open flows could not be ended", "error", err)
	}
}

// finish takes the browser back from mfad. Any site can link here, so a flow
// that this session did not begin changes nothing.
func (m *Middleware) finish(ctx context.Context, w http.ResponseWriter, r *http.Request) (string, error) {
	session, err := m.options.Sessions.Load(r)
	query, pending := r.URL.Query(), session.Pending
	switch {
	case err != nil:
		return "", err
	case session.User != nil && query.Has(fromSettings):
		return m.options.AfterSettings, nil
	case session.User != nil:
		return m.options.Home, nil
	case pending == nil:
		return "", fmt.Errorf("%w. If every sign-in ends so, the session's cookie is not coming back: "+
			"check that the app is opened at %s, and that the cookie is SameSite=Lax", errNotThisSession, m.origin)
	case query.Get("mfa_flow") != pending.FlowID:
		return "", errNotThisSession
	case query.Get("mfa_result") == "":
		return m.options.SignInPage, m.SignOut(w, r)
	}

	// The user and the flow come from the session, never from the URL. A failure
	// leaves the session alone: a double click may have just signed it in.
	account := pending.Account
	passed, err := m.mfad.RedeemFlow(ctx, api.RedeemRequest{
		User: account.ID, FlowID: pending.FlowID, Result: api.Secret(query.Get("mfa_result")),
	})
	if err != nil {
		return "", err
	}
	if passed.Kind != api.FlowSignin || account.RequireMFA && passed.Method == api.MethodNone {
		return "", errors.New("mfad: the reply is not for the sign-in that was begun")
	}
	user := User{
		ID: account.ID, Name: account.Name, Locale: account.Locale, RequireMFA: account.RequireMFA, UserID: passed.UserID,
		Method: passed.Method,
	}
	if !isLocal(account.ReturnTo) {
		account.ReturnTo = m.options.Home
	}
	return account.ReturnTo, m.options.Sessions.Renew(w, r, Session{User: &user})
}

// fromSettings marks the return from the settings page. That flow is never
// kept in the session, so its result can sign nobody in.
const fromSettings = "settings"

func (m *Middleware) settings(ctx context.Context, _ http.ResponseWriter, r *http.Request) (string, error) {
	user, ok := m.User(r)
	if !ok {
		return m.options.SignInPage, nil
	}
	flow, err := m.createFlow(ctx, api.FlowManage, Account{
		ID: user.ID, Name: user.Name, Locale: user.Locale, RequireMFA: user.RequireMFA,
	})
	return string(flow.URL), err
}

func (m *Middleware) createFlow(ctx context.Context, kind string, account Account) (api.Flow, error) {
	returnURL := m.origin + m.options.Path + "/return"
	if kind == api.FlowManage {
		returnURL += "?" + fromSettings + "=1"
	}
	return m.mfad.CreateFlow(ctx, api.FlowRequest{
		Kind: kind, ReturnURL: returnURL, User: account.ID, RequireMFA: account.RequireMFA, Locale: account.Locale,
		AccountName: label(account.Name),
	})
}

// maxLabelBytes is the longest account name that mfad takes.
const maxLabelBytes = 320

// label mends a name that mfad would refuse, which would keep its user out.
func label(name string) string {
	name = strings.Map(func(r rune) rune {
		if r == ':' || unicode.IsControl(r) {
			return ' '
		}
		return r
	}, name)
	return strings.ToValidUTF8(name[:min(len(name), maxLabelBytes)], "")
}

// A step returns where the browser goes next.
type step func(context.Context, http.ResponseWriter, *http.Request) (string, error)

func (m *Middleware) answer(w http.ResponseWriter, r *http.Request, do step) {
	// The return URL holds a result, which no cache or later page may learn.
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Referrer-Policy", "strict-origin")
	ctx, cancel := context.WithTimeout(r.Context(), m.options.Timeout)
	defer cancel()
	next, err := do(ctx, w, r)
	if err != nil {
		m.options.Refused(w, r, refusalFor(err))
		return
	}
	http.Redirect(w, r, next, http.StatusSeeOther)
}
