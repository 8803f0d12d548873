package moving

import (
	"net/http"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/staff"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/factor/hotp"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func authenticator(s *site, name string) func() {
	u := s.app.Enroll(name, M{"name": "Téléphone 電話"})
	spent := u.Code(1)
	s.app.Verify(name, spent, M{"client_ip": "192.0.2.7", "user_agent": "Firefox"}).Want(200)
	return func() {
		s.app.Verify(name, spent).WantError(api.CodeAlreadyUsed)
		s.app.Verify(name, u.Code(2)).Want(200).WantField("user_id", u.UserID)
	}
}

func counterToken(s *site, name string) func() {
	u := s.app.Enroll(name)
	s.Tamper(name, func(p *mfa.User) {
		f := &p.Factors[0]
		f.Type, f.Params, f.Counter = api.MethodHOTP, hotp.Rules{}.Params(u.Key), 500
	})
	press := func(count int64) *mfatest.Reply {
		code, err := u.Key.Code(count)
		mfatest.Check(s.t, err)
		return s.app.Verify(name, code)
	}
	press(500).Want(200)
	return func() {
		press(500).WantError(api.CodeAlreadyUsed)
		press(501).Want(200).WantField("method", api.MethodHOTP)
	}
}

func webAuthn(factorType string) thing {
	return func(s *site, name string) func() {
		key := mfatest.NewAuthenticator(s.t, shopOrigin)
		key.Register(s.shop, name, M{"type": factorType}).Want(200)
		clone := *key
		answer := key.Assert(s.shop, name)
		s.shop.Post("/v1/passkeys/verify/finish", answer).Want(200)
		return func() {
			s.wantRefused("a spent challenge", s.shop.Post("/v1/passkeys/verify/finish", answer))
			s.wantRefused("a clone's count", clone.Verify(s.shop, name))
			s.wantRefused("another user's credential", clone.Register(s.shop, name+" again", M{"type": factorType}))
			key.Verify(s.shop, name).Want(200)
		}
	}
}

func (s *site) wantRefused(what string, reply *mfatest.Reply) {
	s.t.Helper()
	if reply.Status/100 != 4 {
		s.t.Errorf("%s got %d %s", what, reply.Status, reply.Body)
	}
}

func recoveryCodes(s *site, name string) func() {
	codes := s.app.Enroll(name).RecoveryCodes
	s.app.Verify(name, codes[0]).Want(200)
	return func() {
		s.app.Verify(name, codes[0]).WantError(api.CodeAlreadyUsed)
		s.app.Verify(name, codes[1]).Want(200)
	}
}

func bypassCodes(s *site, name string) func() {
	s.app.Enroll(name)
	issue := func() string { return s.app.Post("/v1/users/bypass", M{"user": name}).Want(200).String("code") }
	spent := issue()
	s.app.Verify(name, spent).Want(200)
	live := issue()
	return func() {
		s.wantRefused("a spent bypass code", s.app.Verify(name, spent))
		s.app.Verify(name, live).Want(200)
	}
}

func devices(s *site, name string) func() {
	codes := s.app.Enroll(name)
	remember := func(steps int) string {
		return s.app.Verify(name, codes.Code(steps), M{"remember_device": true}).Want(200).String("device_token")
	}
	forgotten := remember(1)
	s.app.Post("/v1/users/signout", M{"user": name}).Want(200)
	known := remember(2)
	return func() {
		s.app.Post("/v1/signin", M{"user": name, "device_token": forgotten}).WantError(api.MFARequired)
		s.app.Post("/v1/signin", M{"user": name, "device_token": known}).Want(200).WantField("method", "device")
	}
}

func locks(s *site, name string) func() {
	u, nobody := s.app.Enroll(name), name+" unknown"
	for _, user := range []string{name, nobody} {
		for range 5 {
			s.wantRefused("a wrong code", s.app.Verify(user, u.Wrong()))
		}
	}
	return func() {
		s.app.Verify(name, u.Code(1)).WantError(api.AccountLocked)
		s.app.Verify(nobody, u.Code(1)).WantError(api.AccountLocked)
	}
}

func suspendedManager(s *site, name string) func() {
	key := mfatest.NewAuthenticator(s.t, shopOrigin)
	key.Register(s.shop, name).Want(200)
	s.shop.Post("/v1/users/roles", M{"user": name, "roles": []string{"manager"}}).Want(200)
	s.shop.Post("/v1/users/status", M{"user": name, "status": "suspended"}).Want(200)
	return func() {
		s.shop.Post("/v1/signin", M{"user": name}).WantError(api.AccountInactive)
		s.shop.Post("/v1/users/status", M{"user": name, "status": "active"}).Want(200)
		s.shop.Post("/v1/signin", M{"user": name}).WantError(api.MFARequired)
		s.shop.Post("/v1/authorize", M{"user": name, "min_role": "manager"}).Want(200)
	}
}

func pendingEnrollment(s *site, name string) func() {
	u := s.app.Begin(name)
	return func() { u.Confirm(u.Code(0)).Want(200) }
}

func flows(s *site, name string) func() {
	u := s.shop.Enroll(name)
	pass := func(steps int) M {
		flow := s.shop.Post("/v1/flows", M{"user": name, "kind": "verify", "return_url": shopOrigin}).Want(201)
		page := mfatest.NewVisitor(s.t).Open(flow.String("url")).Press("verify", "code", u.Code(steps))
		return M{"user": name, "flow_id": flow.String("flow_id"), "result": page.Result}
	}
	spent, live := pass(1), pass(2)
	s.shop.Post("/v1/flows/redeem", spent).Want(200)
	return func() {
		s.wantRefused("a redeemed flow", s.shop.Post("/v1/flows/redeem", spent))
		s.shop.Post("/v1/flows/redeem", live).Want(200)
	}
}

func apiKeys(s *site, name string) func() {
	key := mfatest.As[api.APIKey](s.app.Post("/v1/apikeys", M{"role": "app", "name": name}).Want(201))
	s.app.Do(http.MethodDelete, "/v1/apikeys/"+key.ID, nil).Want(200)
	return func() {
		mfatest.NewClient(s.t, s.URL, string(key.Key), s.Clock).Post("/v1/signin", M{"user": name}).Want(401)
	}
}

func staffMember(s *site, name string) func() {
	ctx := s.t.Context()
	member, err := s.App.Staff.Invite(ctx, s.Operator(tenant.Default), staff.Invitation{Name: name, Role: "manager"})
	mfatest.Check(s.t, err)
	_, fragment, _ := strings.Cut(string(member.Link), "#")
	invitation, key := api.Secret(fragment), mfatest.NewAuthenticator(s.t, s.URL)
	welcome, err := s.App.Staff.BeginJoin(ctx, invitation)
	mfatest.Check(s.t, err)
	_, err = s.App.Staff.Join(ctx, invitation, staff.Answer{Challenge: welcome.Challenge, Credential: key.Create(welcome.Options)})
	mfatest.Check(s.t, err)
	return func() {
		if _, err := s.App.Staff.BeginJoin(ctx, invitation); err == nil {
			s.t.Error("a spent invitation works again")
		}
		ceremony, err := s.App.Staff.BeginSignIn()
		mfatest.Check(s.t, err)
		key.Origin = s.URL
		_, err = s.App.Staff.SignIn(ctx, staff.Answer{Challenge: ceremony.Challenge, Credential: key.Get(ceremony.Options)})
		mfatest.Check(s.t, err)
	}
}

func twoTenants(s *site, name string) func() {
	here, there := s.app.Enroll(name), s.shop.Enroll(name)
	return func() {
		s.app.Verify(name, here.Code(1)).Want(200).WantField("user_id", here.UserID)
		s.shop.Verify(name, there.Code(1)).Want(200).WantField("user_id", there.UserID)
	}
}
