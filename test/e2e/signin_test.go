package e2e

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

const appOrigin = "https://app.example.com"

func configure(t *testing.T, s *mfatest.Server, settings tenant.Settings) {
	t.Helper()
	settings.Origins = &[]string{appOrigin}
	_, err := s.App.Tenants.Update(t.Context(), s.Operator(tenant.Default), settings)
	mfatest.Check(t, err)
	s.Clock.Advance(time.Minute) // past what the server remembers of its API keys
}

// A visit is one flow in one browser.
type visit struct {
	*mfatest.Page
	redeem func(*mfatest.Page) *mfatest.Reply
}

func startFlow(s *mfatest.Server, browser *mfatest.Visitor, kind, user string, requireMFA bool) visit {
	flow := s.Post("/v1/flows", M{"user": user, "kind": kind, "return_url": appOrigin, "require_mfa": requireMFA}).Want(201)
	return visit{browser.Open(flow.String("url")), func(at *mfatest.Page) *mfatest.Reply {
		return s.Post("/v1/flows/redeem", M{"user": user, "flow_id": flow.String("flow_id"), "result": at.Result, "want_proof": true})
	}}
}

// remembered returns a browser, and a device token, that both know the user.
func remembered(t *testing.T, s *mfatest.Server, u *mfatest.User) (*mfatest.Visitor, string) {
	t.Helper()
	browser := mfatest.NewVisitor(t)
	v := startFlow(s, browser, "signin", u.Name, false)
	v.redeem(v.Press("verify", "code", u.Next(), "remember", "on")).Want(200).WantField("method", "totp").WantField("device_token", nil)
	return browser, s.Verify(u.Name, u.Next(), M{"remember_device": true}).Want(200).String("device_token")
}

// Each of a decision's settings, from the loosest value to the tightest.
var (
	unenrolledSettings = []string{"allow", "offer", "enroll", "invite"}
	requiredFrom       = []string{"", "owner", "manager"}
)

type settings struct{ file, override, from, request int } // override is 0 for none

type character struct {
	name, status, token string
	enrolled, manager   bool
	remembered          bool
	browser             *mfatest.Visitor
}

func cast(t *testing.T, s *mfatest.Server) (all []character) {
	for _, status := range []string{"active", "pending_verification", "suspended", "deactivated"} {
		for _, manager := range []bool{false, true} {
			for _, has := range []string{"nothing", "pending", "factor", "device", "stale device"} {
				c := character{name: fmt.Sprint(status, " ", has, " ", manager), status: status, manager: manager, browser: mfatest.NewVisitor(t)}
				switch c.enrolled, c.remembered = has != "nothing" && has != "pending", has == "device"; has {
				case "pending":
					s.Begin(c.name)
				case "factor":
					s.Enroll(c.name)
				case "device", "stale device":
					c.browser, c.token = remembered(t, s, s.Enroll(c.name))
				}
				if has == "stale device" {
					s.Post("/v1/users/signout", M{"user": c.name}).Want(200)
				}
				if manager {
					s.Post("/v1/users/roles", M{"user": c.name, "roles": []string{"manager"}}).Want(200)
				}
				if status != "active" {
					s.Post("/v1/users/status", M{"user": c.name, "status": status}).Want(200)
				}
				// The other two inactive statuses go with the one case that would let in.
				if status == "active" || status == "suspended" && !manager || has == "device" && !manager {
					all = append(all, c)
				}
			}
		}
	}
	return all
}

// want is the manual's table, written out apart from the code.
func (c character) want(set settings) string {
	unenrolled := set.file
	if set.override > 0 {
		unenrolled = set.override - 1
	}
	switch {
	case c.status != "active":
		return "ACCOUNT_INACTIVE"
	case c.remembered:
		return "device"
	case c.enrolled:
		return "MFA_REQUIRED"
	case unenrolled >= 2 || set.request == 1 || c.manager && requiredFrom[set.from] == "manager":
		return "ENROLLMENT_REQUIRED"
	}
	return "none"
}

// byFlow returns how the user gets through a flow while showing nothing, or "".
func (c character) byFlow(s *mfatest.Server, requireMFA bool) string {
	v := startFlow(s, c.browser, "signin", c.name, requireMFA)
	at := v.Page
	if at.Result == "" && at.Status == http.StatusOK {
		at = at.Press("finish") // "Not now", whether or not the page has that button
	}
	if at.Result == "" {
		return ""
	}
	return v.redeem(at).Want(200).WantField("proof", nil).String("method")
}

func TestRouteAndFlowAgreeAndTighteningLetsNobodyMoreIn(t *testing.T) {
	mfatest.Long(t)
	t.Parallel()
	for file, unenrolled := range unenrolledSettings {
		t.Run(unenrolled, func(t *testing.T) {
			s := onSQLite(t)
			configure(t, s, tenant.Settings{})
			people, admitted := cast(t, s), map[settings][]string{}
			for from, role := range requiredFrom {
				lines := []string{"signin: {unenrolled: " + unenrolled + "}", "enrollment: {expires: 1h}"}
				if role != "" {
					lines = append(lines, "require_mfa_from: "+role)
				}
				adopt(t, s, mfatest.Policy(lines...))
				for override, value := range append([]string{""}, unenrolledSettings...) {
					configure(t, s, tenant.Settings{Unenrolled: &value})
					for request := range 2 {
						set := settings{file, override, from, request}
						admitted[set] = admit(t, s, people, set)
					}
				}
			}
			for loose, all := range admitted {
				for tight, some := range admitted {
					if tight.atLeast(loose) && slices.ContainsFunc(some, func(name string) bool { return !slices.Contains(all, name) }) {
						t.Errorf("%+v lets in %q, and the looser %+v only %q", tight, some, loose, all)
					}
				}
			}
		})
	}
}

func (a settings) atLeast(b settings) bool {
	value := func(s settings) int { return cmp.Or(s.override, s.file+1) }
	return value(a) >= value(b) && a.from >= b.from && a.request >= b.request
}

func admit(t *testing.T, s *mfatest.Server, people []character, set settings) (admitted []string) {
	t.Helper()
	for _, c := range people {
		reply := s.Post("/v1/signin", M{"user": c.name, "device_token": c.token, "require_mfa": set.request == 1})
		got, method := reply.JSON["error"], ""
		if reply.Status == http.StatusOK {
			method = reply.String("method")
			got, admitted = method, append(admitted, c.name)
		}
		if flow := c.byFlow(s, set.request == 1); got != c.want(set) || flow != method {
			t.Fatalf("%s under %+v: the route says %s and the flow %q, want %s", c.name, set, got, flow, c.want(set))
		}
	}
	return admitted
}

func TestEachDecisionIsAudited(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		s.Post("/v1/signin", M{"user": "ada"}).Want(200).WantField("method", "none").WantField("user_id", nil)
		s.Post("/v1/signin", M{"user": "ada", "require_mfa": true}).WantError(api.EnrollmentRequired)
		ada := s.Enroll("ada")
		s.Post("/v1/signin", M{"user": "ada", "device_token": "stale"}).WantError(api.MFARequired).WantField("methods", []string{"totp", "recovery_code"})
		passed := s.Verify("ada", ada.Next(), M{"remember_device": true}).Want(200)
		passed.String("device_expires_at")
		s.Post("/v1/signin", M{"user": "ada", "device_token": passed.String("device_token")}).Want(200).WantField("user_id", ada.UserID)
		s.Post("/v1/users/status", M{"user": "ada", "status": "suspended"}).Want(200)
		s.Post("/v1/signin", M{"user": "ada"}).WantError(api.AccountInactive).WantField("status", "suspended")
		wantEvents(t, slices.DeleteFunc(s.Events(M{"user": "ada"}), func(e api.Event) bool { return e.Type[:6] != "signin" }),
			"signin.allowed", "signin.challenged/enrollment_required", "signin.challenged/mfa_required", "signin.allowed", "signin.refused/account_inactive")
	})
}

func TestResultThatShowedNothingIsJudgedAgainAtRedeem(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		configure(t, s, tenant.Settings{})
		for name, meanwhile := range map[string]func(user string){
			"enrolls":     func(user string) { s.Enroll(user) },
			"is promoted": func(user string) { s.Post("/v1/users/roles", M{"user": user, "roles": []string{"manager"}}).Want(200) },
			"is suspended": func(user string) {
				s.Post("/v1/users/status", M{"user": user, "status": "suspended"}).Want(200)
			},
		} {
			v := startFlow(s, mfatest.NewVisitor(t), "signin", name, false)
			meanwhile(name)
			if reply := v.redeem(v.Page); v.Result == "" || reply.Status == http.StatusOK {
				t.Errorf("a user who %s after the result %q: %s", name, v.Result, reply.Body)
			}
		}
		browser, _ := remembered(t, s, s.Enroll("ada"))
		v := startFlow(s, browser, "signin", "ada", false)
		for _, d := range mfatest.As[api.Devices](s.Post("/v1/devices/list", M{"user": "ada"}).Want(200)).Devices {
			s.Post("/v1/devices/forget", M{"user": "ada", "device_id": d.ID}).Want(200)
		}
		v.redeem(v.Page).WantError(api.InvalidCredentials)
	}, "require_mfa_from: manager")
}

func TestBrowserIsRememberedForEachOfItsUsersAlone(t *testing.T) {
	s := onSQLite(t)
	configure(t, s, tenant.Settings{})
	browser, _ := remembered(t, s, s.Enroll("ada"))
	bob := s.Enroll("bob")
	v := startFlow(s, browser, "signin", "bob", false)
	equal(t, "bob's result on ada's browser", v.Result, "")
	v.redeem(v.Press("verify", "code", bob.Next(), "remember", "on")).Want(200)
	for _, user := range []string{"ada", "bob"} {
		v := startFlow(s, browser, "signin", user, false)
		v.redeem(v.Page).Want(200).WantField("method", "device")
		equal(t, "the result of a verify flow", startFlow(s, browser, "verify", user, false).Result, "")
	}
}

func TestStolenPasswordPlantsNoFirstFactorUnderInvite(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		configure(t, s, tenant.Settings{})
		s.Post("/v1/enroll", M{"user": "ada"}).WantError(api.StepUpRequired)
		for _, kind := range []string{"passkey", "security_key"} {
			s.Post(registerBegin, M{"user": "ada", "type": kind}).WantError(api.StepUpRequired)
		}
		for _, kind := range []string{"signin", "enroll", "manage"} {
			startFlow(s, mfatest.NewVisitor(t), kind, "ada", false).Press("add-app")
			equal(t, "factors after a flow to "+kind, len(s.Stored("ada").Factors), 0)
		}

		code := s.Post("/v1/users/bypass", M{"user": "ada", "reason": "starts on Monday", "expires_in": 3 * 24 * 3600}).Want(200).String("code")
		s.Clock.Advance(48 * time.Hour)
		proof := s.Verify("ada", code, M{"want_proof": true}).Want(200).String("proof")
		s.Post("/v1/signin", M{"user": "ada"}).WantError(api.EnrollmentRequired)
		ada := s.Enroll("ada", M{"proof": proof})
		s.Verify("ada", ada.Next()).Want(200)

		// A reset leads back to needing an invitation.
		s.Post("/v1/users/reset", M{"user": "ada"}).Want(200)
		s.Post("/v1/enroll", M{"user": "ada", "proof": proof}).WantError(api.StepUpRequired)
	}, "signin: {unenrolled: invite}")
}

func TestEnrollmentBegunBeforeInviteCannotBeConfirmedUnderIt(t *testing.T) {
	s := onSQLite(t)
	thief, key := s.Begin("ada"), mfatest.NewAuthenticator(t, s.URL)
	registration := begun(key, s.Client, M{"user": "bob"})
	configure(t, s, tenant.Settings{Unenrolled: new("invite")})
	thief.Confirm(thief.Code(0)).WantError(api.StepUpRequired)
	s.Post(registerFinish, registration).WantError(api.InvalidCredentials)
}
