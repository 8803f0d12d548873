package compat

import (
	"encoding/json"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// grantsOfSecond was recorded by the second release, with fillGrants.
const grantsOfSecond recording = "v2/grants"

// A resumed is a recorded store, served by today's code.
type resumed struct {
	*mfatest.Server
	heldGrants
	t *testing.T
}

func resume(t *testing.T, test func(*testing.T, resumed)) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		r := resumed{t: t}
		mfatest.Check(t, json.Unmarshal(grantsOfSecond.read(t, storeName(db)+".json"), &r.heldGrants))
		db.Exec(t, string(grantsOfSecond.read(t, storeName(db)+".sql")))
		db.MasterKey = r.MasterKey
		r.Server = mfatest.Start(t, db, mfatest.Options{Clock: mfatest.NewClock(r.At)})
		test(t, r)
	})
}

func (r resumed) browser(user string) *mfatest.Visitor {
	v := mfatest.NewVisitor(r.t)
	v.Header.Set("Cookie", r.Flows[user].Cookies)
	return v
}

func (r resumed) open(user string) *mfatest.Page {
	return r.browser(user).Open(r.URL + r.Flows[user].Path)
}

func (r resumed) redeem(user, result string) *mfatest.Reply {
	return r.Post("/v1/flows/redeem", M{"user": user, "flow_id": r.Flows[user].ID, "result": result, "want_proof": true})
}

func (r resumed) next(seed api.Secret) string {
	return code(r.t, standard(r.t, seed), r.Clock.Now().Add(30*time.Second))
}

func (r resumed) confirm() *mfatest.Reply {
	return r.Post("/v1/enroll/confirm", M{"user": "api", "factor_id": r.Pending.FactorID, "code": r.next(r.Pending.Secret)})
}

func TestGrantsOfTheSecondReleaseWork(t *testing.T) {
	resume(t, func(t *testing.T, r resumed) {
		r.Clock.Advance(4 * time.Minute)
		r.confirm().Want(200)
		r.Post("/v1/passkeys/register/finish", r.Registration).Want(200)
		r.Post("/v1/devices/check", M{"user": "api", "device_token": r.Device}).Want(200)
		r.Post("/v1/recovery/regenerate", M{"user": "api", "proof": r.Proof}).Want(200)
		r.Verify("api", r.Bypass).Want(200)

		passed := r.redeem("totp", r.Flows["totp"].Result).Want(200).WantField("method", "totp")
		r.Post("/v1/devices/check", M{"user": "totp", "device_token": passed.String("device_token")}).Want(200)
		r.Post("/v1/recovery/regenerate", M{"user": "totp", "proof": passed.String("proof")}).Want(200)
		for _, method := range []string{"none", "device"} {
			r.redeem(method, r.Flows[method].Result).Want(200).WantField("method", method).WantField("proof", nil)
		}
		link := r.Post("/v1/flows", M{"user": "device", "kind": "signin", "return_url": origin}).Want(201).String("url")
		r.browser("device").Open(link).Want(http.StatusSeeOther)

		r.open("settings").Want(200, "Your methods").Press("regenerate").Press("saved").Want(200, "Your methods")
		r.open("gave up its factor").Press("regenerate").Want(200, "Save your recovery codes")
		_, err := r.App.Tenants.Update(t.Context(), r.Operator("default"), tenant.Settings{Unenrolled: new("invite")})
		mfatest.Check(t, err)
		r.open("invited").Want(200, "Set up").Press("add-app").Want(200, "setup key")
		r.redeem("saving", r.open("saving").Want(200, r.Flows["saving"].Shown).Press("saved").Result).Want(200)

		r.Clock.Advance(5 * time.Minute)
		r.open("lost").Want(200, "Lost your phone").Press("add-app").Want(200, "setup key")
		r.open("scanning").Press("confirm", "code", r.next(api.Secret(r.Flows["scanning"].Shown))).Want(200, "Remove the one")
		done := r.open("retiring").Press("remove", "factor", r.Users["retiring"].FactorID).Want(200, "is removed").Press("finish")
		r.redeem("retiring", done.Result).Want(200).WantField("method", "recovery_code")
	})
}

func TestGrantsOfTheSecondReleaseExpireWhenTheyWereToldTo(t *testing.T) {
	resume(t, func(_ *testing.T, r resumed) {
		at := func(d time.Duration) { r.Clock.Advance(r.At.Add(d).Sub(r.Clock.Now())) }
		at(5 * time.Minute)
		r.Post("/v1/enroll", M{"user": "api", "proof": r.Proof}).WantError(api.StepUpRequired)
		r.Post("/v1/passkeys/register/finish", r.Registration).WantError(api.InvalidCredentials)
		r.open("settings").Want(200, "Confirm it’s you")
		at(10 * time.Minute)
		r.redeem("totp", r.Flows["totp"].Result).WantError(api.InvalidCredentials)
		at(time.Hour)
		r.Verify("api", r.Bypass).WantError(api.InvalidCredentials)
		r.confirm().WantError(api.NotFound)
		device := M{"user": "api", "device_token": r.Device}
		at(30*24*time.Hour - time.Second)
		r.Post("/v1/devices/check", device).Want(200)
		at(30 * 24 * time.Hour)
		r.Post("/v1/devices/check", device).WantError(api.InvalidCredentials)
	})
}

func TestGrantsOfTheSecondReleaseEndAsFarAsItKeptTheirBasis(t *testing.T) {
	resume(t, func(_ *testing.T, r resumed) {
		proof := r.Verify("totp", r.Users["totp"].RecoveryCodes[0], M{"want_proof": true}).String("proof")
		r.Enroll("totp", M{"proof": proof})
		r.Post("/v1/factors/remove", M{"user": "totp", "factor_id": r.Users["totp"].FactorID, "proof": proof}).Want(200)
		r.redeem("totp", r.Flows["totp"].Result).WantError(api.InvalidCredentials)

		proof = r.Verify("lost", r.next(r.Users["lost"].Secret), M{"want_proof": true}).String("proof")
		r.Post("/v1/recovery/regenerate", M{"user": "lost", "proof": proof}).Want(200)
		r.open("lost").Want(200, "Confirm it’s you")
	})
}

func TestMigrationFindsWhoMadeEachKeyAndWebhook(t *testing.T) {
	resume(t, func(t *testing.T, r resumed) {
		issued := mfatest.As[api.APIKey](r.Do(http.MethodDelete, "/v1/apikeys/"+r.Maker+"?compromised=true", nil).Want(200)).Issued
		if !slices.Equal(issued.APIKeys, []string{r.MadeKey}) || !slices.Equal(issued.Webhooks, []string{r.MadeWebhook}) {
			t.Errorf("it had issued %+v", issued)
		}
	})
}
