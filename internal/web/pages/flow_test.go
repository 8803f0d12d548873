package pages_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

const redeem = "/v1/flows/redeem"

var missed = regexp.MustCompile(`<p class="banner error" role="alert">[^<]* not (done|added)[^<]*</p>`)

func TestReturnURLMustBeOnATenantsOrigin(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		for _, foreign := range []string{
			"", "/back", "//app.example/", "https://evil.example/", "http://app.example/", "https://app.example:8443/",
			"https://app.example.evil.example/", "https://evilapp.example/", "https://sub.app.example/",
			"https://app.example@evil.example/", "https://evil.example@app.example/", `https://evil.example\@app.example/`,
			"https://evil.example#@app.example/", "https://\u0430pp.example/", "https://app.example./", "https:app.example",
			"javascript://app.example/%0aalert(1)", " https://app.example/", "https://app.example/\r\nSet-Cookie: a=b",
			appOrigin + "/" + strings.Repeat("a", 2048),
		} {
			if r := s.Post("/v1/flows", M{"user": "ada", "kind": "verify", "return_url": foreign}); r.Status != 400 {
				t.Errorf("%q got %d", foreign, r.Status)
			}
		}
		v := visit(t, s.Client, "ada", api.FlowVerify).wantVerify()
		configure(t, s, "", "https://new.example")
		v.get("").want(410, "expired")
	})
}

func TestWayBackCarriesNoResult(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		used := M{"return_url": "https://APP.example:443/b?z=%2f&mfa_result=old&mfa%5Fflow=old&a#top"}
		v := visit(t, s.Client, "ada", api.FlowVerify, used)
		equal(t, "the way back", v.leave(), appOrigin+"/b?z=%2f&a&mfa_flow="+v.flowID+"#top")
		v = v.again("ada", api.FlowVerify, used)
		result := v.post("verify", "code", ada.Next()).result()["result"].(string)
		equal(t, "Location", v.header.Get("Location"), appOrigin+"/b?z=%2f&a&mfa_flow="+v.flowID+"&mfa_result="+result+"#top")
	})
}

func TestFlowNeedsThePermissionOfItsKind(t *testing.T) {
	t.Parallel()
	for raised, allowed := range map[string][]string{"enroll": {"verify"}, "verify": {"enroll", "manage"}} {
		policy := strings.Replace(mfatest.Policy(), " "+raised+": app", " "+raised+": admin", 1)
		mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
			s := mfatest.Start(t, db, mfatest.Options{Policy: policy})
			configure(t, s, "", appOrigin)
			for _, kind := range []string{"enroll", "verify", "manage"} {
				status := s.Key("default", "app").Post("/v1/flows", M{"user": "ada", "kind": kind, "return_url": returnURL}).Status
				equal(t, "the status of "+kind, status, map[bool]int{true: 201, false: 403}[slices.Contains(allowed, kind)])
			}
		})
	}
}

func TestResultRedeemsOnceAndOnlyForItsUserFlowAndTenant(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		s.Enroll("bob")
		other := s.Tenant("other", tenant.Settings{})
		other.Enroll("ada")
		v, unfinished := visit(t, s.Client, "ada", api.FlowVerify), visit(t, s.Client, "ada", api.FlowVerify)
		for _, early := range []string{"", "guess", v.token} {
			s.Post(redeem, M{"user": "ada", "flow_id": v.flowID, "result": early}).WantError(api.InvalidCredentials)
		}
		good := v.post("verify", "code", ada.Next(), "remember", "on").result()
		result := good["result"]
		equal(t, "the result after a double click", v.post("verify", "code", ada.Code(0)).result()["result"], result)

		s.Post(redeem, M{"user": "bob", "flow_id": v.flowID, "result": result}).WantError(api.InvalidCredentials)
		s.Post(redeem, M{"user": "nobody", "flow_id": v.flowID, "result": result}).WantError(api.InvalidCredentials)
		s.Post(redeem, M{"user": "ada", "flow_id": unfinished.flowID, "result": result}).WantError(api.InvalidCredentials)
		s.Post(redeem, M{"user": "ada", "flow_id": v.flowID, "result": v.token}).WantError(api.InvalidCredentials)
		other.Post(redeem, good).WantError(api.InvalidCredentials)

		var racers sync.WaitGroup
		replies := make([]*mfatest.Reply, 6)
		for i, replica := range slices.Repeat([]*mfatest.Server{s, s.Replica()}, 3) {
			racers.Go(func() { replies[i] = replica.Post(redeem, good) })
		}
		racers.Wait()
		slices.SortFunc(replies, func(a, b *mfatest.Reply) int { return a.Status - b.Status })
		device := replies[0].Want(200).WantField("kind", "verify").WantField("method", "totp").
			WantField("user_id", ada.UserID).WantField("factor_id", ada.FactorID).String("device_token")
		for _, late := range replies[1:] {
			late.WantError(api.InvalidCredentials)
		}
		s.Post("/v1/devices/check", M{"user": "ada", "device_token": device}).Want(200)
		v.get("").want(410, "expired")
	})
}

func TestLinkLastsTenMinutes(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		late, prompt, slow := visit(t, s.Client, "ada", api.FlowVerify), visit(t, s.Client, "ada", api.FlowVerify), visit(t, s.Client, "ada", api.FlowVerify)
		saving := visit(t, s.Client, "bob", api.FlowEnroll)
		s.Clock.Advance(9*time.Minute + 29*time.Second)
		saving.addApp(s)
		prompt.post("verify", "code", ada.Code(0))
		slow.post("verify", "code", ada.Code(1))

		s.Clock.Advance(time.Second)
		late.post("recover", "code", string(ada.RecoveryCodes[0])).want(410, "expired")
		prompt.redeem().Want(200).WantField("device_token", nil)
		s.Clock.Advance(time.Minute)
		slow.redeem().WantError(api.InvalidCredentials)
		saving.post("saved").redeem().Want(200)
	})
}

func TestEnrolledUserVerifiesBeforeAnythingElse(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada", M{"name": "Secret phone"})
		credential := string(mfatest.NewAuthenticator(t, s.URL).Create([]byte("{}")))
		for _, kind := range []string{api.FlowEnroll, api.FlowManage, api.FlowVerify} {
			v := visit(t, s.Client, "ada", kind)
			first := v.wantVerify().body
			equal(t, "showing a factor", strings.Contains(first, "Secret phone"), false)
			for _, view := range []string{"add", "download", "regenerate", "rename", "remove", "retire"} {
				equal(t, view, v.get("?view="+view+"&factor="+ada.FactorID).body, first)
			}
			for _, action := range []string{"add-app", "add-passkey-begin", "add-passkey", "confirm", "cancel", "saved", "rename", "remove", "regenerate", "finish",
				"add-key-begin", "add-key", "skip", "forget", "forget-all"} {
				v.post(action, "factor", ada.FactorID, "name", "Mine", "code", "123456", "credential", credential)
				equal(t, action, missed.ReplaceAllString(v.body, ""), first)
			}
		}
		equal(t, "the factor's name", s.Lookup("ada").Factors[0].Name, "Secret phone")

		v := visit(t, s.Client, "ada", api.FlowEnroll).post("recover", "code", string(ada.RecoveryCodes[0]), "remember", "on")
		v.post("finish").want(200, "Add a method")
		v.addApp(s).want(200, "Remove the one that you lost").post("skip").redeem().Want(200).WantField("kind", "enroll").WantField("method", "recovery_code").WantField("device_token", nil)
	})
}

func TestVerifyFlowIsTheSameForAnUnknownUser(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		wrong := ada.Wrong()
		s.Post("/v1/import", M{"factors": []M{{"user": "codeless", "secret": string(ada.Secret)}}}).Want(200)
		s.Begin("unenrolled")
		var visitors []*visitor
		for _, user := range []string{"nobody", "ada", "codeless", "unenrolled"} {
			visitors = append(visitors, visit(t, s.Client, user, api.FlowVerify, M{"account_name": "Somebody"}).want(200, "Somebody"))
		}
		equal(t, "the imported user is enrolled", s.Lookup("codeless").MFAEnabled, true)
		for _, action := range append([]string{"add-app", "finish", "recover"}, slices.Repeat([]string{"verify"}, 6)...) {
			var shown []string
			for _, v := range visitors {
				v.post(action, "code", wrong)
				shown = append(shown, fmt.Sprint(v.status, strings.NewReplacer(v.token, "", v.flowID, "", strings.TrimPrefix(v.link, s.URL), "").Replace(v.body)))
				equal(t, v.user+"'s page after "+action, shown[len(shown)-1], shown[0])
			}
		}
		visitors[0].want(423, "Try again in 5 minutes")
	})
}

func TestLockNeverHidesAnotherRefusal(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		v := visit(t, s.Client, "ada", api.FlowVerify)
		// A recovery code in the authenticator's field has a lock of its own.
		v.post("verify", "code", "ABCD-EFGH").want(422, "last attempt").post("verify", "code", "ABCD-EFGH").want(423, "Too many wrong codes")
		v.post("verify", "code", "123456").want(422, "Try again in 5 minutes")
		v.passkey("use-passkey", mfatest.NewAuthenticator(t, s.URL).Get).want(422, "was not accepted")
	}, "lockout: {max_attempts: 1}")
}

func TestEnrollFlowIsOvertakenByAFirstFactorFromElsewhere(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		v := visit(t, s.Client, "ada", api.FlowEnroll)
		thief := newPhone(t, s, v.post("add-app").key())
		s.Enroll("ada")
		v.post("confirm", "code", thief.next()).wantVerify()
		equal(t, "factors", len(s.Lookup("ada").Factors), 1)
	})
}

func TestPendingKeySurvivesReloadsWrongCodesAndOtherTabs(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		v := visit(t, s.Client, "ada", api.FlowEnroll)
		key := v.post("add-app").key()
		equal(t, "after a reload", v.get("").key(), key)
		equal(t, "from another tab", v.post("add-app").key(), key)
		equal(t, "after no code", v.post("confirm").want(400, "Enter the code").key(), key)
		wrong := newPhone(t, s, key).wrong()
		for range 9 {
			equal(t, "after a wrong code", v.post("confirm", "code", wrong).want(422, "not right").key(), key)
		}
		v.post("confirm", "code", wrong).want(422, "start again").addApp(s).want(200, "Save your recovery codes")
	})
}

func TestRecoveryCodesShowUntilSavedAndNeverAfter(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		v := visit(t, s.Client, "ada", api.FlowManage).addApp(s)
		codes := codesIn(v.body)
		s.Clock.Advance(6 * time.Minute)
		v.get("").want(200, codes[0]).get("?view=download").want(200, codes[9])
		v.post("saved").wantVerify().post("recover", "code", codes[0]).want(200, "9 recovery codes left")
		equal(t, "codes shown", len(codesIn(v.get("?view=download").body)), 0)

		// Codes that have been replaced from elsewhere are not worth saving.
		fresh := codesIn(v.post("regenerate").body)[0]
		s.Verify("ada", codes[1]).Want(422)
		proof := s.Verify("ada", fresh, M{"want_proof": true}).Want(200).String("proof")
		renewed := mfatest.As[api.RecoveryCodes](s.Post("/v1/recovery/regenerate", M{"user": "ada", "proof": proof}).Want(200))
		v.get("").wantVerify().post("recover", "code", string(renewed.RecoveryCodes[0]))
		v.want(200, "have been replaced").submit("skip").want(200, "Your methods")
	})
}

func TestManageAsksAgainWhenTheProofHasExpired(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		v := visit(t, s.Client, "ada", api.FlowManage).post("verify", "code", ada.Next())
		s.Clock.Advance(4 * time.Minute)
		v.addApp(s).want(200, "Your new method is ready")
		s.Clock.Advance(30 * time.Second)
		v.post("rename", "factor", ada.FactorID, "name", "Late").wantVerify()
		equal(t, "the name before verifying", s.Lookup("ada").Factors[0].Name, "Authenticator app")
		v.post("verify", "code", ada.Next()).want(200, "Late").post("rename", "factor", ada.FactorID, "name", "Work").want(200, "Work")
		v.post("finish").redeem().Want(200).WantField("kind", "manage").WantField("factor_id", ada.FactorID)
	})
}

func TestRemovingTheLastFactorGivesNoResult(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		v := visit(t, s.Client, "ada", api.FlowManage).post("verify", "code", ada.Next())
		s.Post("/v1/users/roles", M{"user": "ada", "roles": []string{"admin"}}).Want(200)
		v.post("remove", "factor", ada.FactorID).want(409, "must have two-step verification")
		s.Post("/v1/users/roles", M{"user": "ada", "roles": []string{}}).Want(200)
		v.post("remove", "factor", ada.FactorID).want(200, "verification is off")
		v.post("finish").want(200, "verification is off").post("add-app").want(200, "verification is off")
		equal(t, "enrolled", s.Lookup("ada").MFAEnabled, false)
	}, "require_mfa_from: manager")
}

func TestChangeToTheAccountEndsItsFlows(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		for route, body := range map[string]M{"reset": {}, "signout": {}, "delete": {}, "rename": {"new_user": "renamed"}} {
			user := s.Enroll(route)
			waiting := visit(t, s.Client, route, api.FlowEnroll).wantVerify()
			managing := visit(t, s.Client, route, api.FlowManage).post("verify", "code", user.Next())
			finished := visit(t, s.Client, route, api.FlowVerify).post("verify", "code", user.Next())
			body["user"] = route
			s.Post("/v1/users/"+route, body).Want(200)

			waiting.post("add-app").want(410, "start again")
			managing.post("finish").want(410, "start again")
			finished.redeem().WantError(api.InvalidCredentials)
		}
	})
}

func TestInactiveAccountGetsNoResult(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		managing := visit(t, s.Client, "ada", api.FlowManage).post("verify", "code", ada.Next())
		finished := visit(t, s.Client, "ada", api.FlowVerify).post("verify", "code", ada.Next())
		for _, user := range []string{"ada", "bob"} {
			s.Post("/v1/users/status", M{"user": user, "status": "suspended"}).Want(200)
		}
		managing.post("finish").want(403, "not active")
		finished.redeem().WantError(api.AccountInactive)
		v := visit(t, s.Client, "ada", api.FlowVerify).wantVerify()
		v.post("verify", "code", ada.Wrong()).want(422, "4 attempts left").post("verify", "code", ada.Next()).want(403, "not active")
		visit(t, s.Client, "bob", api.FlowEnroll).addApp(s).want(403, "not active")
	})
}

func TestLastRecoveryCodesBringAWarning(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		codes := s.Enroll("ada").RecoveryCodes
		visit(t, s.Client, "ada", api.FlowVerify).post("recover", "code", string(codes[0])).post("skip").redeem().Want(200)
		v := visit(t, s.Client, "ada", api.FlowVerify).post("recover", "code", string(codes[1])).post("skip").want(200, "3 recovery codes left")
		v.post("finish").redeem().Want(200).WantField("recovery_codes_remaining", 3)
	}, "recovery: {count: 5}")
}

func TestPasskeyOnlyTenantNeverOffersAnApp(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		c := s.Tenant("seedless", tenant.Settings{Factors: &[]string{"passkey"}, Origins: &[]string{appOrigin}, RPID: new("localhost")})
		key, v := mfatest.NewAuthenticator(t, s.URL), visit(t, c, "ada", api.FlowEnroll)
		equal(t, "offering an app", strings.Contains(v.body, "add-app"), false)
		v.post("add-app").want(403, "not available")
		v.passkey("add-passkey", key.Create).want(200, "Save your recovery codes")
		v.post("saved").redeem().Want(200).WantField("kind", "enroll").WantField("method", "passkey")

		v = visit(t, c, "ada", api.FlowVerify)
		equal(t, "asking for a code", strings.Contains(v.body, `name="code"`), false)
		v.passkey("use-passkey", mfatest.NewAuthenticator(t, s.URL).Get).want(422, "was not accepted")
		v.passkey("use-passkey", key.Get).redeem().Want(200).WantField("method", "passkey")
	})
}
