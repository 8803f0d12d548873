package hosted

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/mfad/mfad/api"
)

// maxFormBytes is the most of a form that waits in a session for a step-up.
const maxFormBytes = 16 << 10

// secretField keeps a form out of the session, whose store may not be fit for it.
var secretField = regexp.MustCompile(`(?i)passw|passphrase|pwd|secret|cvc|cvv`)

var errNoUpdate = errors.New("mfad: a step-up needs Options.Sessions to implement hosted.Updater")

// StepUp lets a request reach next once the user has confirmed this action with
// these details, and until then sends them to do so. One confirmation is good for
// one request. details may be nil.
func (m *Middleware) StepUp(action string, details func(*http.Request) []api.Detail, next http.Handler) http.Handler {
	return m.Require(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked := api.FlowRequest{Kind: api.FlowStepUp, Action: action}
		if details != nil {
			asked.Details = api.ListOf(details(r)...)
		}
		if confirmed, o, err := m.stepUp(w, r, asked); confirmed {
			next.ServeHTTP(w, r)
		} else {
			m.respond(w, r, o, err)
		}
	}))
}

func (m *Middleware) stepUp(w http.ResponseWriter, r *http.Request, asked api.FlowRequest) (confirmed bool, _ outcome, _ error) {
	session, err := m.options.Sessions.Load(r)
	if err != nil || session.User == nil {
		return false, to(m.options.SignInPage), err
	}
	user := session.User
	confirms := fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q %q", asked.Action, asked.Details.Items())))
	if back, _ := session.take(func(p Pending) bool { return p.Confirms == confirms && p.Result != "" }); back != nil {
		passed, err := call(r.Context(), m, m.mfad.RedeemFlow, api.RedeemRequest{
			User: user.ID, FlowID: back.FlowID, Result: api.Secret(back.Result), Action: asked.Action, Details: asked.Details,
		})
		if err != nil && refusalFor(err).Reason != Expired { // A stale or spent result is as good as none.
			return false, nil, err
		}
		if err := m.update(w, r, *back, false); err != nil {
			return false, nil, err
		} else if passed.Kind == api.FlowStepUp {
			return true, nil, nil
		}
	}
	flow, err := m.createFlow(r.Context(), asked, user.account())
	if err != nil {
		return false, nil, err
	}
	p := m.resume(r)
	p.FlowID, p.Account.ID, p.Confirms = flow.FlowID, user.ID, confirms
	return false, awayWith(flow, http.StatusForbidden, map[string]string{"error": string(api.StepUpRequired)}), m.update(w, r, p, true)
}

// resume works out how a request can be made again. A form from a sibling site must not come to look like the app's own.
func (m *Middleware) resume(r *http.Request) Pending {
	again := Pending{Account: Account{ReturnTo: cmp.Or(r.RequestURI, r.URL.RequestURI())}}
	plain := strings.HasPrefix(r.Header.Get("Content-Type"), "application/x-www-form-urlencoded")
	own := cmp.Or(r.Header.Get("Sec-Fetch-Site"), "same-origin") == "same-origin"
	switch {
	case fromScript(r):
	case r.Method == http.MethodGet:
		return again
	case r.Method == http.MethodPost && plain && own && r.ParseForm() == nil:
		again.Form, again.Resend = r.PostForm.Encode(), true
		if len(again.Form) <= maxFormBytes && !slices.ContainsFunc(slices.Collect(maps.Keys(r.PostForm)), secretField.MatchString) {
			return again
		}
	}
	// Another site's page is then no local path.
	return Pending{Account: Account{ReturnTo: strings.TrimPrefix(r.Referer(), m.origin)}}
}

// backFromStepUp keeps the result for the guarded request, which alone knows what it is about to do.
func (m *Middleware) backFromStepUp(w http.ResponseWriter, r *http.Request, p Pending) (outcome, error) {
	p.Result = r.URL.Query().Get("mfa_result")
	if p.Result == "" {
		return to(m.options.Home), m.update(w, r, p, false)
	}
	target := m.landing(p.Account.ReturnTo)
	next := to(target)
	if form, err := url.ParseQuery(p.Form); p.Resend && err == nil {
		resend := view{Title: "Confirmed", Action: target, Form: form, Script: m.options.Path + "/" + scriptName}
		next = func(w http.ResponseWriter, _ *http.Request) { writePage(w, http.StatusOK, resend) }
	}
	return next, m.update(w, r, p, true)
}

// update keeps or drops a step-up's visit. It reads the session again, as another tab may have changed that meanwhile.
func (m *Middleware) update(w http.ResponseWriter, r *http.Request, p Pending, keep bool) error {
	updater, ok := m.options.Sessions.(Updater)
	if !ok {
		return errNoUpdate
	}
	session, err := m.options.Sessions.Load(r)
	if err != nil || session.User == nil || session.User.ID != p.Account.ID {
		return cmp.Or(err, errNotThisSession)
	}
	_, pending := session.take(func(other Pending) bool { return other.FlowID == p.FlowID })
	if keep {
		pending = slices.Insert(pending, 0, p)
	}
	return updater.Update(w, r, newSession(session.User, pending))
}
