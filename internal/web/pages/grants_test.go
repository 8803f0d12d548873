package pages_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// A holder is a user who earns a grant through app, and who may then be overtaken.
type holder struct {
	t *testing.T
	s *mfatest.Server
	// desk issues the bypass codes.
	app, desk     *mfatest.Client
	appID, deskID string
	name          string
	phone, spare  *mfatest.User
	// shows is 'f' for the phone, 'c' for a recovery code, and 'b' for a bypass code.
	shows rune
}

func newHolder(t *testing.T, s *mfatest.Server, name string, shows rune) *holder {
	h := &holder{t: t, s: s, name: name, shows: shows, phone: s.Enroll(name)}
	h.spare = s.Enroll(name, M{"proof": h.phone.Proof()})
	key := func() (*mfatest.Client, string) {
		made := s.Post("/v1/apikeys", M{"role": "manager"}).Want(201)
		return mfatest.NewClient(t, s.URL, made.String("key"), s.Clock), made.String("id")
	}
	h.app, h.appID = key()
	h.desk, h.deskID = key()
	return h
}

func (h *holder) bypass() string {
	return h.desk.Post("/v1/users/bypass", M{"user": h.name}).Want(200).String("code")
}

func (h *holder) code() string {
	switch h.shows {
	case 'c':
		return string(h.phone.RecoveryCodes[0])
	case 'b':
		return h.bypass()
	}
	return h.phone.Next()
}

func (h *holder) verify(want string) *mfatest.Reply {
	return h.app.Verify(h.name, h.code(), M{want: true}).Want(200)
}

func (h *holder) pass(kind string) *visitor {
	v := visit(h.t, h.app, h.name, kind).post("verify", "code", h.code(), "remember", "on")
	if v.api = h.s.Client; strings.Contains(v.body, "Lost your phone") {
		v.post("skip")
	}
	return v
}

// post reports whether a request passes. A refusal must be one of these.
func (h *holder) post(path string, body M, refusals ...api.ErrorCode) *mfatest.Reply {
	body["user"] = h.name
	r := h.s.Post(path, body)
	if r.Status >= 300 && !slices.Contains(append(refusals, api.AccountInactive), api.ErrorCode(r.String("error"))) {
		h.t.Fatalf("%s: %s", path, r.Body)
	}
	return r
}

func (h *holder) proves(proof string) func() bool {
	return func() bool {
		return h.post("/v1/recovery/regenerate", M{"proof": proof}, api.StepUpRequired).Status == 200
	}
}

func (h *holder) redeems(v *visitor) func() bool {
	result := v.result()
	return func() bool { return h.post(redeem, result, api.InvalidCredentials).Status == 200 }
}

func (h *holder) own(path string, body M) { h.post(path, body).Want(200) }

func (h *holder) revoke(id, query string) {
	h.s.Do(http.MethodDelete, "/v1/apikeys/"+id+query, nil).Want(200)
}

// endings are the columns of grants, in order.
var endings = []struct {
	name string
	do   func(*holder)
}{
	{"nothing", func(*holder) {}},
	{"the phone is removed", func(h *holder) {
		h.own("/v1/factors/remove", M{"factor_id": h.phone.FactorID, "proof": h.spare.Proof()})
	}},
	{"the codes are renewed", func(h *holder) { h.own("/v1/recovery/regenerate", M{"proof": h.spare.Proof()}) }},
	{"a reset", func(h *holder) { h.own("/v1/users/reset", M{}) }},
	{"a sign-out", func(h *holder) { h.own("/v1/users/signout", M{}) }},
	{"the app's own sign-out", func(h *holder) { h.own("/v1/flows/cancel", M{}) }},
	{"a suspension", func(h *holder) { h.own("/v1/users/status", M{"status": "suspended"}) }},
	{"a rename", func(h *holder) {
		h.own("/v1/users/rename", M{"new_user": "new " + h.name})
		h.name = "new " + h.name
	}},
	{"a rise in role", func(h *holder) { h.own("/v1/users/roles", M{"roles": []string{"owner"}}) }},
	{"both keys are revoked", func(h *holder) { h.revoke(h.appID, ""); h.revoke(h.deskID, "?compromised=false") }},
	{"the app's key is compromised", func(h *holder) { h.revoke(h.appID, "?compromised=true") }},
	{"the desk's key is compromised", func(h *holder) { h.revoke(h.deskID, "?compromised=true") }},
	{"a shorter life", func(h *holder) {
		shorter := *h.s.App.Ledger.Policy.Load()
		shorter.Proof.Expires, shorter.Devices.RememberFor, shorter.Enrollment.Expires = 2*time.Second, 2*time.Second, 2*time.Second
		h.s.App.Ledger.Policy.Store(&shorter)
		h.s.Clock.Advance(2 * time.Second)
	}},
}

// In ends, a dot means that the grant outlives that event, and x that it does not.
// Another letter means that it ends if it was earned with what holder.shows calls so.
var grants = []struct {
	name, ends string
	earn       func(*holder) (holds func() bool)
}{
	{"a proof", ".fcxx.x.b.xbx", func(h *holder) func() bool { return h.proves(h.verify("want_proof").String("proof")) }},
	{"a proof from a flow", ".fcxx.x.b.xbx", func(h *holder) func() bool {
		result := h.pass(api.FlowVerify).result()
		result["want_proof"] = true
		return h.proves(h.s.Post(redeem, result).Want(200).String("proof"))
	}},
	{"a pass in the settings", ".fcxxxxxb.xbx", func(h *holder) func() bool {
		v := h.pass(api.FlowManage)
		return func() bool { return strings.Contains(v.post("add-app").body, `id="key"`) }
	}},
	{"a result", ".fcxxxxxb.xb.", func(h *holder) func() bool { return h.redeems(h.pass(api.FlowVerify)) }},
	{"a result for a remembered browser", ".xcxxxxxb.xbx", func(h *holder) func() bool {
		v := h.pass(api.FlowSignin)
		v.api = h.app
		return h.redeems(v.again(h.name, api.FlowSignin))
	}},
	{"a link", "...xxxxx..x..", func(h *holder) func() bool {
		v := visit(h.t, h.app, h.name, api.FlowVerify)
		return func() bool { return v.post("verify", "code", h.spare.Next()).status == 303 }
	}},
	{"a device, checked", ".xcxx.x.b.xbx", func(h *holder) func() bool {
		device := M{"device_token": h.verify("remember_device").String("device_token")}
		return func() bool { return h.post("/v1/devices/check", device, api.InvalidCredentials).Status == 200 }
	}},
	{"a device, signing in", ".xcxx.x.b.xbx", func(h *holder) func() bool {
		device := M{"device_token": h.pass(api.FlowVerify).redeem().Want(200).String("device_token")}
		return func() bool { return h.post("/v1/signin", device, api.MFARequired).JSON["method"] == "device" }
	}},
	{"a remembered browser", ".xcxx.x.b.xbx", func(h *holder) func() bool {
		v := h.pass(api.FlowSignin)
		return func() bool {
			next := v.again(h.name, api.FlowSignin)
			return next.status == 303 && next.redeem().Want(200).JSON["method"] == "device"
		}
	}},
	{"a bypass code", "...x..x.x..x.", func(h *holder) func() bool {
		code := M{"code": h.bypass()}
		return func() bool { return h.post("/v1/verify", code, api.InvalidCredentials).Status == 200 }
	}},
	{"a bypass code, on the page", "...x..x.x..x.", func(h *holder) func() bool {
		code := h.bypass()
		return func() bool {
			v := visit(h.t, h.s.Client, h.name, api.FlowVerify).post("recover", "code", code)
			return v.status == 303 || strings.Contains(v.body, "Lost your phone")
		}
	}},
	{"a pending authenticator", ".fcxx.x.b.xbx", func(h *holder) func() bool {
		pending := h.app.Begin(h.name, M{"proof": h.verify("want_proof").String("proof")})
		return func() bool {
			return h.post("/v1/enroll/confirm", M{"factor_id": pending.FactorID, "code": pending.Code(0)}, api.NotFound).Status == 200
		}
	}},
	{"a pending authenticator, on the page", ".fcxxxxxb.xb.", func(h *holder) func() bool {
		v := h.pass(api.FlowManage).post("add-app")
		pending := newPhone(h.t, h.s, v.key())
		return func() bool {
			return strings.Contains(v.post("confirm", "code", pending.next()).body, "is ready to use")
		}
	}},
	{"a pending passkey", ".fcxx.xxb.xb.", func(h *holder) func() bool {
		proof := h.verify("want_proof").String("proof")
		begun := mfatest.As[api.PasskeyChallenge](h.app.Post("/v1/passkeys/register/begin", M{"user": h.name, "proof": proof}).Want(200))
		answer := M{"challenge_id": begun.ChallengeID, "credential": mfatest.NewAuthenticator(h.t, h.s.URL).Create(begun.Options)}
		return func() bool {
			return h.post("/v1/passkeys/register/finish", answer, api.InvalidCredentials).Status == 200
		}
	}},
}

func TestEveryGrantEndsWithWhatItRestedOnAndNoSooner(t *testing.T) {
	t.Parallel()
	for column, ending := range endings {
		t.Run(ending.name, func(t *testing.T) {
			onBothStores(t, func(t *testing.T, s *mfatest.Server) {
				usual := s.App.Ledger.Policy.Load()
				for _, grant := range grants {
					mark := rune(grant.ends[column])
					for _, shows := range "fcb" {
						s.App.Ledger.Policy.Store(usual)
						h := newHolder(t, s, fmt.Sprintf("%s %c", grant.name, shows), shows)
						holds := grant.earn(h)
						ending.do(h)
						if want := mark != 'x' && mark != shows; holds() != want {
							t.Errorf("%s, earned with %c: holding should be %t", grant.name, shows, want)
						}
					}
				}
			})
		})
	}
}

func TestOneProofStillChangesPhonesAndAFinderGainsNothingByThat(t *testing.T) {
	onBothStores(t, func(_ *testing.T, s *mfatest.Server) {
		old := s.Enroll("ada")
		proof := M{"user": "ada", "proof": old.Proof()}
		added := s.Enroll("ada", proof)
		s.Post("/v1/recovery/regenerate", proof).Want(200)
		s.Post("/v1/factors/remove", M{"user": "ada", "proof": proof["proof"], "factor_id": old.FactorID}).Want(200)
		s.Post("/v1/recovery/regenerate", proof).Want(200)

		s.Post("/v1/recovery/regenerate", M{"user": "ada", "proof": added.Proof()}).Want(200)
		s.Post("/v1/enroll", proof).WantError(api.StepUpRequired)
	})
}

func TestRememberingCanBeTurnedOffForEverybodyOrForOneFlow(t *testing.T) {
	s := serve(t)
	ada := s.Enroll("ada")
	v := visit(t, s.Client, "ada", api.FlowVerify, M{"remember_device": false}).lacks("Remember")
	v.post("verify", "code", ada.Next(), "remember", "on").redeem().Want(200).WantField("device_token", nil)
	v = v.again("ada", api.FlowSignin).want(200, "Remember").post("verify", "code", ada.Next(), "remember", "on")
	device := s.Verify("ada", ada.Next(), M{"remember_device": true}).String("device_token")

	off := *s.App.Ledger.Policy.Load()
	off.Devices.RememberFor = 0
	s.App.Ledger.Policy.Store(&off)
	s.Post("/v1/devices/check", M{"user": "ada", "device_token": device}).WantError(api.InvalidCredentials)
	s.Post("/v1/devices/list", M{"user": "ada"}).WantField("devices", []any{})
	v.again("ada", api.FlowSignin).wantVerify().lacks("Remember")
	s.Verify("ada", ada.Next(), M{"remember_device": true}).Want(200).WantField("device_token", nil)
}

func TestInvitationRemembersNoDevice(t *testing.T) {
	s := serve(t, "signin: {unenrolled: invite}")
	code := s.Post("/v1/users/bypass", M{"user": "ada"}).Want(200).String("code")
	s.Verify("ada", code, M{"remember_device": true}).Want(200).WantField("device_token", nil)
}
