package pages_test

import (
	"encoding/json"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func TestPageOffersOnlyTheUsersOwnMethods(t *testing.T) {
	s := serve(t, "lockout: {max_attempts: 1}")
	mfatest.NewAuthenticator(t, s.URL).Register(s.Client, "passkey").Want(200)
	visit(t, s.Client, "passkey", api.FlowVerify).want(200, "Use a passkey").lacks("authenticator", `name="code"`, "Use a security key")
	mfatest.NewAuthenticator(t, s.URL).Register(s.Client, "key", M{"type": "security_key"}).Want(200)
	visit(t, s.Client, "key", api.FlowVerify).want(200, "Use a security key").lacks("authenticator", `name="code"`, "Use a passkey")
	s.Tamper("key", func(p *mfa.User) { p.DropCodes(mfa.RecoverySet) })
	visit(t, s.Client, "key", api.FlowVerify).want(200, "Use a code from support").lacks("recovery code")

	s.Enroll("token")
	s.Tamper("token", func(p *mfa.User) { p.Factors[0].Type = api.MethodHOTP })
	visit(t, s.Client, "token", api.FlowVerify).want(200, "hardware token").lacks("authenticator", "passkey")

	wrong := s.Enroll("app").Wrong()
	v := visit(t, s.Client, "app", api.FlowVerify).want(200, "authenticator app").lacks("passkey")
	v.post("verify", "code", wrong).want(422, "Try again in 5 minutes").lacks("passkey", `name="code"`).want(422, "Use a recovery code")

	change(t, s, tenant.Settings{RPID: new("example.com")})
	visit(t, s.Client, "passkey", api.FlowVerify).want(200, "does not work at this address").lacks("data-passkey")
}

func TestPageLeadsWithTheMethodUsedLast(t *testing.T) {
	s := serve(t)
	ada, key := s.Enroll("ada"), mfatest.NewAuthenticator(t, s.URL)
	key.Register(s.Client, "ada", M{"proof": ada.Proof()}).Want(200)
	const primary = `class="primary"[^>]*>(?:<svg.*</svg>)?([^<]+)`
	v := visit(t, s.Client, "ada", api.FlowVerify).post("verify", "code", ada.Next()).again("ada", api.FlowVerify)
	equal(t, "after a code, the main button", v.want(200, "Use a passkey").find(primary), "Verify")
	s.Clock.Advance(time.Second)
	v = v.passkey("use-passkey", key.Get).again("ada", api.FlowVerify)
	equal(t, "after the passkey, the main button", v.want(200, `name="code"`).find(primary), "Use a passkey")
}

func TestBrowserIsToldOfOnlyThisUsersCredentials(t *testing.T) {
	s := serve(t)
	ada := mfatest.NewAuthenticator(t, s.URL)
	ada.Register(s.Client, "ada").Want(200)
	mfatest.NewAuthenticator(t, s.URL).Register(s.Client, "bob").Want(200)
	visit(t, s.Client, "ada", api.FlowVerify).passkey("use-passkey", func(options json.RawMessage) json.RawMessage {
		var asked struct{ AllowCredentials []struct{ ID string } }
		var answer struct{ ID string }
		credential := ada.Get(options)
		mfatest.Check(t, json.Unmarshal(options, &asked))
		mfatest.Check(t, json.Unmarshal(credential, &answer))
		equal(t, "naming hers alone", slices.Equal(asked.AllowCredentials, []struct{ ID string }{answer}), true)
		return credential
	}).wantIn("passkey")
}

func TestTenantGetsSecurityKeysOnlyByAsking(t *testing.T) {
	s := serve(t)
	visit(t, s.Client, "ada", api.FlowEnroll).want(200, "add-key")
	change(t, s, tenant.Settings{Factors: &[]string{"totp", "passkey"}})
	visit(t, s.Client, "ada", api.FlowEnroll).lacks("add-key", "Security key").post("add-key-begin").want(403, "not available")
}

func TestTwoAuthenticatorsOfOneDayAreToldApart(t *testing.T) {
	s := serve(t)
	v := visit(t, s.Client, "ada", api.FlowManage).addApp(s).post("saved").addApp(s)
	v.want(200, "<bdi>Authenticator app</bdi>").want(200, "<bdi>Authenticator app 2</bdi>")
	second := "?view=remove&factor=" + s.Lookup("ada").Factors[1].ID
	v.get(second).want(200, "<bdi>Authenticator app 2</bdi>").want(200, "Jan 6, 2020")
	v.send.Set("Accept-Language", "de")
	v.get(second).want(200, "<bdi>Authenticator-App 2</bdi>").want(200, "6. Jan. 2020")
}

func TestInstallingAnAppMayTakeAWhile(t *testing.T) {
	s := serve(t)
	v := visit(t, s.Client, "ada", api.FlowEnroll)
	phone := newPhone(t, s, v.post("add-app").key())
	s.Clock.Advance(45 * time.Minute)
	v.post("confirm", "code", phone.next()).post("saved").wantIn("totp")

	// Having scanned one code, they start again, and are shown another.
	phone = newPhone(t, s, v.again("bob", api.FlowEnroll).post("add-app").key())
	s.Clock.Advance(20 * time.Minute)
	v.again("bob", api.FlowEnroll).post("add-app").post("confirm", "code", phone.next()).post("saved").wantIn("totp")
	s.Verify("bob", phone.next()).Want(200)
}

func TestStartingAgainDoesNotKeepALinkAliveForDays(t *testing.T) {
	s := serve(t)
	v := visit(t, s.Client, "ada", api.FlowEnroll)
	for range 3 {
		v.post("add-app").key()
		s.Clock.Advance(59 * time.Minute)
		v.post("cancel")
	}
	v.post("add-app").key()
	s.Clock.Advance(3 * time.Minute)
	v.get("").want(410, "expired")
}

func TestTwoTabsCannotRemoveARequiredUsersLastTwoFactors(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		replica := s.Replica()
		for _, user := range strings.Fields("ada bob cy di ed") {
			first := s.Enroll(user)
			second := s.Enroll(user, M{"proof": first.Proof()})
			s.Post("/v1/users/roles", M{"user": user, "roles": []string{"admin"}}).Want(200)
			one := visit(t, s.Client, user, api.FlowManage).post("verify", "code", first.Next())
			other := visit(t, replica.Client, user, api.FlowManage).post("verify", "code", second.Next())
			var tabs sync.WaitGroup
			tabs.Go(func() { one.post("remove", "factor", first.FactorID) })
			tabs.Go(func() { other.post("remove", "factor", second.FactorID) })
			tabs.Wait()
			equal(t, "factors", len(s.Lookup(user).Factors), 1)
			equal(t, "the two statuses", [2]int{min(one.status, other.status), max(one.status, other.status)}, [2]int{200, 409})
		}
	}, "require_mfa_from: manager")
}
