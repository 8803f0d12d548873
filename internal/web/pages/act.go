package pages

import (
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/flow"
	"github.com/mfad/mfad/internal/scalar"
)

// form reads what was posted. Whatever is slow to read is read here, before the transaction.
func (r *request) form() flow.Form {
	f := flow.Form{Token: api.Secret(r.field("token")), Code: api.Secret(r.field("code"))}
	f.Do, f.Remember = flow.Verb(r.field("do")), r.field("remember") != ""
	switch f.Do {
	case flow.UsePasskey:
		f.Assertion, f.Unreadable = webauthn.ParseAssertion(json.RawMessage(r.field("credential")))
	case flow.AddPasskey, flow.AddKey:
		f.Attestation, f.Unreadable = webauthn.ParseAttestation(json.RawMessage(r.field("credential")))
	case flow.Rename:
		f.Target, f.Name = scalar.ParseID(r.field("factor")), r.field("name")
	case flow.Remove:
		f.Target, f.Spare = scalar.ParseID(r.field("factor")), r.field("spare") != ""
	case flow.Forget:
		f.Target = scalar.ParseID(r.field("device"))
	case flow.SendCode, flow.ShowReceived, flow.ConfirmAddress:
		f.Target = scalar.ParseID(r.field("to"))
	case flow.AddAddress:
		f.Type, f.Address = r.field("type"), r.field("address")
	case flow.Saved:
		f.Target = scalar.ParseID(r.field("set"))
	default:
	}
	return f
}

// act does what the form asks.
func (r *request) act() error {
	form := r.form()
	if !form.Do.Known() {
		return api.InvalidRequest
	}
	if err := r.arrive(r.flows.Act(r.c.Request.Context(), r.browser(), form)); err != nil {
		return err
	}
	switch p := explain(form.Press, r.at.Refused); {
	case p != nil && form.Do.Begins():
		r.c.JSON(p.status, map[string]string{"message": p.in(r.frame())})
	case p != nil:
		return r.show(p)
	case r.at.Refused != nil:
		return r.at.Refused
	case r.at.Options != nil: // The passkey script reloads the page if it gets anything else.
		r.c.JSON(http.StatusOK, map[string]json.RawMessage{"options": r.at.Options})
	case r.at.Step == flow.Finished:
		r.finish()
	case !r.at.Warn.IsZero():
		r.redirect(url.Values{"view": {"remove"}, "factor": {r.at.Warn.String()}})
	case slices.Contains([]flow.Verb{flow.ShowCode, flow.ShowSingleUse, flow.ShowReceived, flow.UsePasskey}, form.Do):
		r.redirect(r.wanted("view"))
	case form.Do == flow.SendCode && r.at.Step == flow.Verify:
		r.redirect(with(r.wanted("view"), "via", form.Target.String()))
	default:
		r.redirect(nil)
	}
	return nil
}

// wanted returns the query of the page that the user was on their way to when they
// were asked to verify, with its view under the given key.
func (r *request) wanted(key string) url.Values {
	query := url.Values{}
	for _, view := range append([]string{"add", "rename", "remove", "regenerate", "retire"}, factor.Channels()...) {
		if r.c.Query("view") == view || r.c.Query("then") == view {
			query.Set(key, view)
		}
	}
	if id := scalar.ParseID(r.c.Query("factor")); len(query) > 0 && !id.IsZero() {
		query.Set("factor", id.String())
	}
	return query
}

// with returns a copy of a query that has one more value.
func with(query url.Values, key, value string) url.Values {
	query = maps.Clone(query)
	query.Set(key, value)
	return query
}

// link returns the flow's URL with a query.
func (r *request) link(query url.Values) string {
	if len(query) == 0 {
		return r.self()
	}
	return r.self() + "?" + query.Encode()
}

func (r *request) redirect(query url.Values) { r.c.Redirect(http.StatusSeeOther, r.link(query)) }

// finish sends the browser back to the app, with the result.
func (r *request) finish() { r.c.Redirect(http.StatusSeeOther, string(r.at.Result)) }

// goBack ends the flow, and sends the browser back to the app with no result.
func (r *request) goBack() (err error) {
	r.at, err = r.flows.Leave(r.c.Request.Context(), r.browser())
	back, _ := r.wayBack()
	if err == nil || back != "" && (errors.Is(err, flow.ErrGone) || errors.Is(err, flow.ErrOtherBrowser)) {
		r.c.Redirect(http.StatusSeeOther, back)
		return nil
	}
	return err
}

// conclude answers a request that has failed.
func (r *request) conclude(err error) {
	if err != nil {
		r.stop(r.deadEnd(err))
	}
}
