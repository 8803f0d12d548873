//go:build unix

package faults

import (
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// A reply has the fields of every route that the traffic calls.
type reply struct {
	Error         api.ErrorCode          `json:"error"`
	Method        string                 `json:"method"`
	Attempts      int                    `json:"remaining_attempts"`
	Codes         int                    `json:"recovery_codes_remaining"`
	Enrolled      bool                   `json:"mfa_enabled"`
	Events        []api.Event            `json:"events"`
	Devices       []api.RememberedDevice `json:"devices"`
	DeviceToken   api.Secret             `json:"device_token"`
	DeviceExpires time.Time              `json:"device_expires_at"`
	FlowID        string                 `json:"flow_id"`
	URL           string                 `json:"url"`
	ChallengeID   string                 `json:"challenge_id"`
}

// send makes one of the model's requests, and keeps what it gives the user.
func (tr *traffic) send(replica int, u *user, r request, code string) answer {
	if r.action == openFlow || r.action == codeOnPage {
		return tr.browse(replica, u, r, code)
	}
	var got reply
	if path, body := u.call(r, code); !tr.post(replica, u.key, path, body, &got) {
		return answer{unknown: true}
	}
	u.keep(r, got)
	return answer{
		refusal: got.Error, method: got.Method, left: got.Attempts + got.Codes + len(got.Devices),
		enrolled: got.Enrolled, events: count(got.Events),
	}
}

func (u *user) call(r request, code string) (path string, body mfatest.M) {
	body = mfatest.M{"user": u.name}
	switch r.action {
	case confirm:
		path, body["code"], body["factor_id"] = "/v1/enroll/confirm", code, u.enrollment.FactorID
	case lookUp:
		path = "/v1/users/lookup"
	case readEvents:
		path, body["limit"] = "/v1/events/search", 1000
	case signIn:
		path, body["device_token"] = "/v1/signin", string(u.device(r.device).token)
	case signOut:
		path = "/v1/users/signout"
	case checkDevice:
		path, body["device_token"] = "/v1/devices/check", string(u.device(r.device).token)
	case listDevices:
		path = "/v1/devices/list"
	case forgetDevice:
		path, body["device_id"] = "/v1/devices/forget", u.device(r.device).id
	case createFlow:
		path, body["kind"], body["return_url"] = "/v1/flows", api.FlowSignin, appOrigin
	case redeem:
		path, body["flow_id"], body["result"] = "/v1/flows/redeem", u.flows[r.flow].id, u.flows[r.flow].result
	case sendCode:
		path, body["method"], body["action"] = "/v1/codes/send", api.MethodEmail, errandName(r.n)
	case sendAgain:
		path, body["challenge_id"] = "/v1/codes/send", u.errands[r.n].challenge
	case rightSent, wrongSent:
		path, body["code"], body["challenge_id"], body["action"] = "/v1/verify", code, u.errands[r.n].challenge, errandName(r.n)
	default:
		path, body["code"], body["remember_device"] = "/v1/verify", code, r.device != 0
	}
	return path, body
}

func (u *user) keep(r request, got reply) {
	u.mu.Lock()
	defer u.mu.Unlock()
	switch {
	case r.action == confirm:
		u.confirmed = true
	case r.action == listDevices:
		u.nameDevices(got.Devices)
	case r.action == redeem:
		u.flows[r.flow].next, u.flows[r.flow].redeemed = "", true
	case got.ChallengeID != "" && got.Error == "":
		u.promised++
		if r.action == sendCode {
			u.errands[r.n].challenge = got.ChallengeID
		}
	case got.FlowID != "":
		_, link, _ := strings.Cut(got.URL, "/flow/")
		*u.flows[r.flow] = flow{next: openFlow, id: got.FlowID, path: "/flow/" + link}
	case got.DeviceToken != "":
		u.devices = append(u.devices, &device{bit: r.device, token: got.DeviceToken, expires: got.DeviceExpires})
	}
}

func count(events []api.Event) tally {
	types, decided := map[string]int{}, 0
	for _, e := range events {
		// A flow's decision names the flow, and is left out.
		if types[e.Type]++; strings.HasPrefix(e.Type, "signin.") && e.Object == "" {
			decided++
		}
	}
	return tally{
		enrolled: types[api.EventFactorEnrolled], passed: types[api.EventVerifySucceeded], failed: types[api.EventVerifyFailed],
		locked: types[api.EventUserLocked], decided: decided, remembered: types[api.EventDeviceRemembered], redeemed: types[api.EventFlowRedeemed],
		requested: max(0, types[api.EventCodeRequested]-1),
	}
}

// browse is send for a hosted page. Each request has a tab of its own.
func (tr *traffic) browse(replica int, u *user, r request, code string) answer {
	f, form := u.flows[r.flow], url.Values{"do": {"verify"}, "code": {code}, "remember": {"1"}}
	if r.action == openFlow {
		// If the reply is lost, so is the cookie that the link is now bound to.
		f.next, f.browser, form = "", newBrowser(web.Transport), nil
		maps.Copy(f.browser.cookies, u.device(r.device).cookies)
	}
	tab := f.browser.tab()
	p, ok := tr.visit(replica, tab, f.path, form)
	if ok && p.status == http.StatusSeeOther && p.result() == "" { // Another tab got there first.
		p, ok = tr.visit(replica, tab, f.path, nil)
	}
	if !ok {
		return answer{unknown: true}
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	switch {
	case p.result() != "":
		if r.action == codeOnPage && f.result == "" {
			maps.DeleteFunc(tab.cookies, func(name, _ string) bool { return !strings.Contains(name, "devices") })
			u.devices = append(u.devices, &device{bit: r.device, cookies: tab.cookies})
		}
		f.next, f.result = redeem, p.result()
		return answer{page: givesResult}
	case p.status == http.StatusGone:
		if f.result == "" {
			f.next = ""
		}
		return answer{page: hasEnded}
	case r.action == openFlow:
		f.next, f.browser = codeOnPage, tab
	}
	return answer{page: asksForCode}
}

// visit is fleet.post for a browser.
func (f *fleet) visit(i int, b *browser, path string, form url.Values) (page, bool) {
	r := f.replicas[i%len(f.replicas)].Load()
	p, err := b.visit(f.t.Context(), r.URL+path, form)
	if err != nil && !r.killed.Load() && f.t.Context().Err() == nil {
		f.t.Errorf("a page got no reply from a live replica: %v", err)
	}
	if p.status >= http.StatusInternalServerError && (p.status != http.StatusServiceUnavailable || p.header.Get("Retry-After") == "") {
		f.t.Errorf("a page: want 503 with Retry-After, got %d", p.status)
	}
	return p, err == nil && p.status < http.StatusInternalServerError
}
