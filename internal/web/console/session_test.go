package console_test

import (
	"encoding/hex"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/staff"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/web"
)

const signInPage = "Sign in with a passkey"

func signedIn(m *mfatest.Staff) bool {
	return !strings.Contains(m.Get("").Want(200).Text(), signInPage)
}

func TestConsoleIsOffUntilSomebodyIsInvited(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	m := mfatest.NewStaff(t, s.URL, staff.Member{})
	for _, page := range []string{"", "signin", "join", "assets/style.css"} {
		m.Get(page).Want(404, "mfad staff invite")
	}
	m.Post("signin", "begin", "1").Want(404)
	s.Invite(tenant.Default, "Sam", "viewer")
	csp := m.Get("").Want(200, signInPage).Header.Get("Content-Security-Policy")
	equal(t, "a strict CSP", strings.HasPrefix(csp, "default-src 'none'; script-src 'self'; style-src 'self';"), true)
}

func TestInvitationWorksOnceAndForADay(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db)
		invited, late := s.Invite(tenant.Default, "Sam", "viewer"), s.Invite(tenant.Default, "Kim", "viewer")
		_, invitation, _ := strings.Cut(string(invited.Link), "#")
		s.Clock.Advance(staff.InvitationLife - time.Second)

		careless := mfatest.NewStaff(t, s.URL, invited)
		careless.Passkey.NoUserVerification = true
		careless.Join().Want(422, "a PIN")
		careless.Post("join", "begin", "1", "invitation", invitation[:len(invitation)-4]+"aaaa").Want(404)

		first, second := mfatest.NewStaff(t, s.URL, invited), mfatest.NewStaff(t, s.URL, invited)
		begun := second.Begin("join", "invitation", invitation)
		first.Join().Want(200, "Sam (viewer)")
		second.Post("join", "invitation", invitation, "credential", string(second.Passkey.Create(begun))).Want(404, "has been used")
		equal(t, "the second signed in", signedIn(second), false)

		s.Clock.Advance(time.Second)
		_, invitation, _ = strings.Cut(string(late.Link), "#")
		second.Post("join", "begin", "1", "invitation", invitation).Want(404, "has expired")
	})
}

func TestOnlyAStaffPasskeyThatVerifiesItsUserSignsIn(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	m := s.Staff(tenant.Default, "viewer")
	m.Post("signout").Want(200, "You have signed out")
	m.Passkey.NoUserVerification = true
	m.PostWithPasskey("signin").Want(422, "a PIN")
	m.Passkey.NoUserVerification = false

	user := mfatest.NewStaff(t, s.URL, staff.Member{})
	user.Passkey.Register(s.Client, "boss").Want(200)
	s.Post("/v1/users/roles", M{"user": "boss", "roles": []string{"owner"}}).Want(200)
	user.PostWithPasskey("signin").Want(422, "not accepted")
	user.Header.Set("Authorization", "Bearer "+s.Token)
	equal(t, "an API key signed in", signedIn(user), false)

	// An answer counts only in the browser that asked, and only once.
	answer := string(m.Passkey.Get(m.Begin("signin")))
	cookies := m.Jar.Cookies(consoleURL(s))
	user.Post("signin", "credential", answer).Want(422)
	m.Post("signin", "credential", answer).Want(200, "Overview")
	user.Jar.SetCookies(consoleURL(s), cookies)
	user.Post("signin", "credential", answer).Want(422, "sent twice")
	equal(t, "a replay signed in", signedIn(user), false)
}

func TestCopiedPasskeyIsRefusedOrElseAudited(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	m := s.Staff(tenant.Default, "viewer")
	m.PostWithPasskey("signin").Want(200)
	m.Passkey.SignCount = 0
	m.PostWithPasskey("signin").Want(422, "not accepted")
	m.Passkey.SignCount, m.Passkey.Synced = 0, true
	m.PostWithPasskey("signin").Want(200, "Overview")
	var got []string
	for _, e := range s.Events(M{"order": api.OrderNewest})[:3] {
		got = append(got, e.Type+" "+e.Reason)
	}
	equal(t, "the events, newest first", strings.Join(got, ", "),
		"staff.signed_in "+api.ReasonCountFell+", staff.refused "+api.ReasonClonedPasskey+", staff.signed_in ")
}

func consoleURL(s *mfatest.Server) *url.URL {
	u, _ := url.Parse(s.URL + staff.Path)
	return u
}

func TestSessionEnds(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db)
		m := s.Staff(tenant.Default, "manager")
		s.Clock.Advance(staff.IdleLife)
		equal(t, "signed in after idling", signedIn(m), false)

		m.PostWithPasskey("signin").Want(200)
		for passed := staff.IdleLife / 2; passed <= staff.SessionLife; passed += staff.IdleLife / 2 {
			s.Clock.Advance(staff.IdleLife / 2)
			equal(t, "signed in after "+passed.String(), signedIn(m), passed < staff.SessionLife)
		}

		m.PostWithPasskey("signin").Want(200)
		copied := m.Jar.Cookies(consoleURL(s))
		m.Post("signout").Want(200)
		m.Jar.SetCookies(consoleURL(s), copied)
		equal(t, "signed in with a copy of the cookie", signedIn(m), false)

		m.PostWithPasskey("signin").Want(200)
		ada := s.Enroll("ada")
		lock(s.Client, ada)
		_, err := s.Replica().App.Staff.Revoke(t.Context(), s.Operator(tenant.Default), m.ID, false)
		mfatest.Check(t, err)
		m.Post("users/unlock", "user_id", s.Lookup("ada").UserID).Want(401, "nothing was changed", signInPage)
		s.Verify("ada", ada.Next()).WantError(api.AccountLocked)
		m.PostWithPasskey("signin").Want(422)
	})
}

func TestRoleThatLeavesTheFileOpensNothingAndSaysSo(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t), mfatest.Options{Policy: strings.Replace(mfatest.Policy(), "role_levels:\n", "role_levels:\n  desk: 5\n", 1)})
	m, owner := s.Staff(tenant.Default, "desk"), s.Staff(tenant.Default, "owner")
	m.Get("").Want(403, "lacks the permission")
	s.App.Ledger.Policy.Store(policy.Default())
	m.Get("").Want(403, "desk, is no longer in the policy file")
	owner.Get("roles").Want(200, "desk not in the file")
	m.Post("signout").Want(200, "You have signed out")
}

func TestStaffOutliveARotationOfTheKeys(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db)
		m := s.Staff(tenant.Default, "manager")
		invited := mfatest.NewStaff(t, s.URL, s.Invite(tenant.Default, "Kim", "viewer"))
		_, err := s.Replica().App.Upkeep.Rotate(t.Context(), s.Operator(tenant.Default), func(int, int) {})
		mfatest.Check(t, err)
		m.Get("").Want(200, m.Name)
		m.PostWithPasskey("signin").Want(200, m.Name)
		invited.Join().Want(200, "Kim (viewer)")
	})
}

func TestSessionAndInvitationAreNotInTheStoreOrTheLog(t *testing.T) {
	db := mfatest.SQLite(t)
	s := mfatest.Start(t, db)
	m := s.Staff(tenant.Default, "manager")
	s.Enroll("ada@example.com")
	m.Post("users/find", "user", "ada@example.com").Want(200, "ada@example.com")
	_, invitation, _ := strings.Cut(string(s.Invite(tenant.Default, "Samantha", "viewer").Link), "#")
	secrets := []string{invitation, "Samantha", "ada@example.com", m.Token}
	for _, cookie := range m.Jar.Cookies(consoleURL(s)) {
		secrets = append(secrets, cookie.Value, hex.EncodeToString([]byte(cookie.Value)))
	}
	s.Stop()
	stored := readAll(t, db.Dir) + s.Log.String()
	equal(t, "the scan sees the staff's roles", strings.Contains(stored, "manager"), true)
	for _, secret := range secrets {
		equal(t, "finding "+secret, strings.Contains(stored, secret), false)
	}
}

func TestFormFromElsewhereChangesNothing(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	m, other := s.Staff(tenant.Default, "manager"), s.Staff(tenant.Default, "manager")
	lock(s.Client, s.Enroll("ada"))
	id, own := s.Lookup("ada").UserID, m.Token
	for _, token := range []string{"", other.Token} {
		m.Token = token
		m.Post("users/unlock", "user_id", id).Want(403, "another site")
	}
	m.Token = own
	for name, value := range map[string]string{"Sec-Fetch-Site": "same-site", "Origin": "http://app.localhost"} {
		m.Header = http.Header{name: {value}}
		m.Post("users/unlock", "user_id", id).Want(403, "another site")
		m.Post("signin", "begin", "1").Want(403)
	}
	m.Header = http.Header{}
	m.Get("users/unlock?user_id=" + id + "&token=" + own).Want(404)
	m.Post("users/unlock", "user_id", id, "reason", strings.Repeat("x", 300<<10)).Want(413)
	equal(t, "still locked", s.Lookup("ada").LockedUntil.IsZero(), false)
	m.Post("users/unlock", "user_id", id).Want(200, "Unlocked")
}

func TestPasskeyIsAskedForEachResetBypassAndKey(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db)
		m, colleague := s.Staff(tenant.Default, "owner"), s.Staff(tenant.Default, "owner")
		s.Enroll("ada")
		s.Enroll("bo")
		ada, bo := s.Lookup("ada").UserID, s.Lookup("bo").UserID
		for _, form := range []struct{ action, field, value, other, event string }{
			{"users/bypass", "user_id", ada, bo, api.EventBypassIssued},
			{"users/reset", "user_id", ada, bo, api.EventUserReset},
			{"apikeys", "role", "viewer", "owner", api.EventAPIKeyCreated},
		} {
			before := len(s.Events(M{"type": form.event}))
			answerBy := func(a *mfatest.Authenticator) string {
				return string(a.Get(m.Begin(form.action, form.field, form.value)))
			}
			m.Post(form.action, form.field, form.value).Want(403, "needs your passkey")
			m.Post(form.action, form.field, form.value, "credential", answerBy(colleague.Passkey)).Want(422)
			m.Post(form.action, form.field, form.other, "credential", answerBy(m.Passkey)).Want(422)
			m.Post(form.action, form.field, form.value, "credential", string(m.Passkey.Get(m.Begin("signin")))).Want(422)
			answer, cookies := answerBy(m.Passkey), m.Jar.Cookies(consoleURL(s))
			m.Post(form.action, form.field, form.value, "credential", answer).Want(200)
			m.Jar.SetCookies(consoleURL(s), cookies)
			m.Post(form.action, form.field, form.value, "credential", answer).Want(422, "sent twice")
			equal(t, form.event+" events", len(s.Events(M{"type": form.event})), before+1)
		}
	})
}

func TestSigningInLeadsNowhereButTheConsole(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	m := s.Staff(tenant.Default, "viewer")
	for next, want := range map[string]string{"events?type=user.locked": "events", "../healthz": "", "%2e%2e/healthz": ""} {
		m.Jar.SetCookies(consoleURL(s), []*http.Cookie{{Name: "mfad_console_next", Value: next, Path: staff.Path}})
		equal(t, "the page after "+next, m.PostWithPasskey("signin").Want(200).URL.Path, staff.Path+want)
	}
}

func TestActionIsAuditedUnderTheStaffMemberAndTheirAddress(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	proxied := httptest.NewServer(web.New(s.App, slog.New(slog.DiscardHandler), web.Options{Proxies: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}}))
	defer proxied.Close()
	s.Enroll("ada")
	m := s.Staff(tenant.Default, "owner")
	m.Header.Set("X-Forwarded-For", "192.0.2.7")
	act := func() {
		m.Post("users/unlock", "user_id", s.Lookup("ada").UserID, "reason", "rang").Want(200)
		m.PostWithPasskey("apikeys", "role", "app").Want(200)
	}
	act()
	equal(t, "events by a header that nobody vouched for", len(s.Events(M{"client_ip": "192.0.2.7"})), 0)
	m.URL = strings.Replace(proxied.URL, "127.0.0.1", "localhost", 1)
	act()
	var got []string
	for _, e := range s.Events(M{"client_ip": "192.0.2.7"}) {
		got = append(got, e.Type+" "+e.Reason)
		equal(t, "the actor", e.Actor, "staff:"+m.ID)
	}
	equal(t, "the events", strings.Join(got, ", "), "user.unlocked rang, apikey.created ")
}

func TestBehindAProxyEveryPathHasItsPrefixAndCookiesAreSecure(t *testing.T) {
	const public = "https://mfa.example.com/auth"
	a := openApp(t, public)
	operator, err := a.Operator(t.Context(), tenant.Default)
	mfatest.Check(t, err)
	invited, err := a.Staff.Invite(t.Context(), operator, staff.Invitation{Name: "Sam", Role: "owner"})
	mfatest.Check(t, err)
	m := mfatest.NewStaff(t, public, invited)
	m.Passkey.Origin = "https://mfa.example.com"
	m.Through(http.StripPrefix("/auth", web.New(a, slog.New(slog.DiscardHandler), web.Options{})))
	m.Join().Want(200, "Overview")
	for _, page := range []string{"", "users", "events", "roles", "webhooks", "apikeys"} {
		html := m.Get(page).Want(200).HTML
		equal(t, "paths with the prefix on "+page, strings.Count(html, `="/auth/console/`), strings.Count(html, `="/`))
	}
	cookie := m.Post("signin", "begin", "1").Header.Get("Set-Cookie")
	for _, part := range []string{"__Secure-", "Path=/auth/console/;", "HttpOnly", "; Secure", "SameSite=Lax"} {
		equal(t, "the cookie has "+part, strings.Contains(cookie, part), true)
	}
}
