package e2e

import (
	"fmt"
	"maps"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func atOnce(n int, request func(i int) *mfatest.Reply) []*mfatest.Reply {
	replies, start := make([]*mfatest.Reply, n), make(chan struct{})
	var wg sync.WaitGroup
	for i := range replies {
		wg.Go(func() {
			<-start
			replies[i] = request(i)
		})
	}
	close(start)
	wg.Wait()
	return replies
}

func wantStatuses(t *testing.T, replies []*mfatest.Reply, want map[int]int) {
	t.Helper()
	got := map[int]int{}
	for _, reply := range replies {
		got[reply.Status]++
	}
	if !maps.Equal(got, want) {
		t.Fatalf("statuses are %v, want %v", got, want)
	}
}

func TestCodeWorksOnceAcrossReplicasAndRestarts(t *testing.T) {
	onBothStores(t, func(_ *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		s.Verify("ada", ada.Code(0)).WantError(api.CodeAlreadyUsed) // the confirm code

		s.Clock.Advance(time.Minute)
		previous, code := ada.Code(-1), ada.Code(0)
		s.Verify("ada", code).Want(200)
		s.Verify("ada", previous).WantError(api.CodeAlreadyUsed)
		s.Verify("ada", code).WantError(api.CodeAlreadyUsed)
		s.Verify("ada", code[:3]+" "+code[3:]).WantError(api.CodeAlreadyUsed)
		s.Replica().Verify("ada", code).WantError(api.CodeAlreadyUsed)
		s.Clock.Advance(30 * time.Second)
		s.Restart().Verify("ada", code).WantError(api.CodeAlreadyUsed)
	})
}

func TestOneCodeSentManyTimesAtOncePassesOnce(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		servers, ada := []*mfatest.Server{s, s.Replica()}, s.Enroll("ada")
		send := func(code any) []*mfatest.Reply {
			return atOnce(32, func(i int) *mfatest.Reply { return servers[i%2].Verify("ada", code) })
		}
		wantStatuses(t, send(ada.Next()), map[int]int{200: 1, 422: 31})
		wantStatuses(t, send(ada.RecoveryCodes[0]), map[int]int{200: 1, 422: 31})
		equal(t, "recovery codes", s.Lookup("ada").RecoveryCodesRemaining, 9)
	})
}

func TestHundredGuessesAtOnceGetFiveLooks(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		servers, wrong := []*mfatest.Server{s, s.Replica()}, s.Enroll("ada").Wrong()
		for _, user := range []string{"ada", "nobody"} {
			wantStatuses(t, atOnce(100, func(i int) *mfatest.Reply { return servers[i%2].Verify(user, wrong) }), map[int]int{422: 5, 423: 95})
			equal(t, "audited attempts", len(s.Events(M{"user": user, "type": "verify.failed"})), 100)
		}
	})
}

func TestLockOutlastsARestartANewAddressAndANewKey(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		for remaining := 4; remaining >= 0; remaining-- {
			s.Verify("ada", ada.Wrong(), M{"client_ip": "192.0.2.1"}).WantError(api.InvalidCredentials).WantField("remaining_attempts", remaining)
		}
		until := s.Clock.Now().Add(5 * time.Minute)
		s = s.Restart()
		locked := s.Key("default", "app").Verify("ada", ada.Next(), M{"client_ip": "192.0.2.2"}).WantError(api.AccountLocked)
		equal(t, "locked_until", mfatest.As[api.Error](locked).LockedUntil, until)
		equal(t, "Retry-After", locked.Header.Get("Retry-After"), "270")
		equal(t, "the lookup's locked_until", s.Lookup("ada").LockedUntil, until)

		s.Clock.Advance(270 * time.Second)
		s.Verify("ada", ada.Code(0)).Want(200)
	})
}

func TestLocksDoubleAndThenDisable(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		for _, length := range []time.Duration{time.Minute, 2 * time.Minute, 3 * time.Minute, 3 * time.Minute} {
			s.Verify("ada", ada.Wrong()).WantField("remaining_attempts", 1)
			s.Verify("ada", ada.Wrong()).WantField("remaining_attempts", 0)
			equal(t, "lock", s.Lookup("ada").LockedUntil.Sub(s.Clock.Now()), length)
			s.Clock.Advance(length)
		}
		s.Verify("ada", ada.Wrong()).WantField("remaining_attempts", 0) // the ninth
		s.Clock.Advance(365 * 24 * time.Hour)
		disabled := s.Verify("ada", ada.Code(0)).WantError(api.AccountLocked).WantField("locked_until", nil)
		equal(t, "Retry-After", disabled.Header.Get("Retry-After"), "")
		equal(t, "totp_disabled", s.Lookup("ada").TOTPDisabled, true)

		s.Key("default", "manager").Post("/v1/users/unlock", M{"user": "ada"}).Want(200)
		s.Verify("ada", ada.Code(0)).Want(200)
	}, "lockout: {max_attempts: 2, first_lock: 1m, longest_lock: 3m, disable_after: 9}")
}

func TestGuessingOneKindOfCodeLeavesTheOtherOpen(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		for range 5 {
			s.Verify("ada", ada.Wrong()).Want(422)
		}
		s.Verify("ada", ada.RecoveryCodes[0], M{"method": "totp"}).WantError(api.AccountLocked)
		s.Verify("ada", ada.RecoveryCodes[0]).Want(200)
		s.Verify("ada", ada.Next()).Want(200)

		for range 3 {
			for range 5 {
				s.Verify("ada", "ZZZZZZZZ").Want(422)
			}
			equal(t, "Retry-After", s.Verify("ada", ada.RecoveryCodes[1]).Want(423).Header.Get("Retry-After"), "300")
			s.Clock.Advance(5 * time.Minute)
		}
		s.Verify("ada", ada.Next()).Want(200).WantField("recovery_codes_remaining", 9)
	})
}

func TestReplayNeitherCountsNorClears(t *testing.T) {
	s := onSQLite(t)
	ada := s.Enroll("ada")
	s.Verify("ada", ada.Wrong()).WantField("remaining_attempts", 4)
	for range 10 {
		s.Verify("ada", ada.Code(0)).WantError(api.CodeAlreadyUsed)
	}
	s.Verify("ada", ada.Wrong()).WantField("remaining_attempts", 3)
}

func TestUnknownUsersGetTheSameReplies(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		wrong := s.Enroll("enrolled").Wrong()
		s.Enroll("suspended")
		s.Post("/v1/users/status", M{"user": "suspended", "status": "suspended"}).Want(200)
		s.Begin("pending")
		for round := range 3 {
			for _, code := range []string{wrong[1:], "ZZZZZZZZ"} {
				for range 6 {
					want := s.Verify("enrolled", code)
					for _, user := range []string{"unknown", "pending", "suspended"} {
						got := s.Verify(user, code).Want(want.Status)
						equal(t, fmt.Sprint("the reply for ", user, " in round ", round),
							string(got.Body)+got.Header.Get("Retry-After"), string(want.Body)+want.Header.Get("Retry-After"))
					}
				}
			}
			s.Clock.Advance(time.Hour)
		}
		equal(t, "the unknown user's id", s.Lookup("unknown").UserID, "")
	}, "lockout: {disable_after: 12}")
}

func TestCodesAreReadAsTyped(t *testing.T) {
	s := onSQLite(t, "recovery: {count: 50}")
	ada := s.Enroll("ada")
	withLeadingZero := func() string {
		for {
			if code := ada.Next(); code[0] == '0' {
				return code
			}
		}
	}
	code := withLeadingZero()
	s.Verify("ada", code[1:]).WantError(api.InvalidCredentials)
	equal(t, "advice", strings.Contains(s.Verify("ada", 12345).WantError(api.InvalidRequest).String("message"), "string"), true)
	s.Verify("ada", code).Want(200)
	code = withLeadingZero()
	s.Verify("ada", "O"+code[1:3]+" "+code[3:]+"\u200b").Want(200)

	for _, code := range ada.RecoveryCodes {
		typed := strings.NewReplacer("0", "O", "1", "l").Replace(strings.ToLower(string(code[:4] + "-" + code[4:])))
		s.Verify("ada", typed).Want(200)
	}
	s.Verify("ada", ada.RecoveryCodes[0]).WantError(api.CodeAlreadyUsed)
	for _, empty := range []any{"", nil, " - "} {
		s.Verify("ada", empty).WantError(api.InvalidRequest)
	}
}

func TestSkewSetsTheWindow(t *testing.T) {
	t.Parallel()
	for skew := range 3 {
		s := mfatest.Start(t, mfatest.SQLite(t), mfatest.Options{Policy: mfatest.Policy(fmt.Sprintf("totp: {skew: %d}", skew))})
		ada := s.Enroll("ada")
		s.Clock.Advance(time.Hour)
		s.Verify("ada", ada.Code(-skew-1)).WantError(api.InvalidCredentials)
		s.Verify("ada", ada.Code(skew+1)).WantError(api.InvalidCredentials)
		for steps := -skew; steps <= skew; steps++ {
			s.Verify("ada", ada.Code(steps)).Want(200)
		}
	}
}

func TestDamagedSeedIsAnErrorAndNeverAnAnswer(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		for _, damage := range [][]byte{{0, 0, 0, 1, 2, 3}, {9, 9, 9, 9, 9}, {1}} {
			s.Tamper("ada", func(p *mfa.User) { p.Factors[0].SealedSeed = scalar.Blob(damage) })
			for _, code := range []string{ada.Next(), ada.Wrong()} {
				id := s.Verify("ada", code).WantError(api.Internal).Header.Get("X-Request-Id")
				mfatest.Eventually(t, "the cause is logged", func() bool { return strings.Contains(s.Log.String(), "request_id="+id) })
			}
		}
		equal(t, "enrolled", s.Lookup("ada").MFAEnabled, true)
		s.Verify("ada", ada.RecoveryCodes[0]).Want(200)
		s.Post("/v1/users/reset", M{"user": "ada"}).Want(200)
	})
}

func TestStatusIsLookedAtOnlyAfterARightCode(t *testing.T) {
	onBothStores(t, func(_ *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		passed := s.Verify("ada", ada.Next(), M{"remember_device": true, "want_proof": true}).Want(200)
		for _, status := range []string{"pending_verification", "suspended", "deactivated"} {
			s.Post("/v1/users/status", M{"user": "ada", "status": status}).Want(200)
			s.Verify("ada", ada.Wrong()).WantError(api.InvalidCredentials).WantField("status", nil)
			for _, reply := range []*mfatest.Reply{
				s.Verify("ada", ada.Next()),
				s.Verify("ada", ada.RecoveryCodes[0]),
				s.Post("/v1/devices/check", M{"user": "ada", "device_token": passed.String("device_token")}),
				s.Post("/v1/recovery/regenerate", M{"user": "ada", "proof": passed.String("proof")}),
			} {
				reply.WantError(api.AccountInactive).WantField("status", status)
			}
		}
		s.Post("/v1/users/status", M{"user": "ada", "status": "active"}).Want(200)
		s.Verify("ada", ada.RecoveryCodes[0]).Want(200).WantField("recovery_codes_remaining", 9)

		s.Post("/v1/users/status", M{"user": "bo", "status": "suspended"}).Want(200)
		bo := s.Begin("bo")
		bo.Confirm(bo.Code(0), M{"want_proof": true}).WantError(api.AccountInactive)
		s.Post("/v1/users/status", M{"user": "bo", "status": "asleep"}).WantError(api.InvalidRequest)
	})
}

func TestBypassCodeIsGoodOnceForAnHour(t *testing.T) {
	onBothStores(t, func(_ *testing.T, s *mfatest.Server) {
		s.Enroll("ada")
		issue := func() string { return s.Post("/v1/users/bypass", M{"user": "ada"}).Want(200).String("code") }
		for range 5 {
			s.Verify("ada", "ZZZZZZZZ").Want(422)
		}
		replaced, code := issue(), issue()
		s.Verify("ada", replaced).WantError(api.InvalidCredentials)
		s.Clock.Advance(time.Hour - time.Second)
		s.Verify("ada", strings.ToLower(code)).Want(200).WantField("method", "bypass_code").WantField("recovery_codes_remaining", 10)
		s.Verify("ada", code).WantError(api.InvalidCredentials)

		code = issue()
		s.Clock.Advance(time.Hour)
		s.Verify("ada", code).WantError(api.InvalidCredentials)
		s.Post("/v1/users/bypass", M{"user": "nobody"}).WantError(api.NotFound)
	})
}

func adopt(t *testing.T, s *mfatest.Server, text string) {
	t.Helper()
	p, err := policy.Parse("test", []byte(text))
	mfatest.Check(t, err)
	_, err = s.App.Upkeep.Adopt(t.Context(), p)
	mfatest.Check(t, err)
}

func TestCodesFromEarlierSettingsKeepWorking(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		var users []*mfatest.User
		for i, settings := range []string{"{}", "{length: 13, stretch_rounds: 50, count: 4}", "{length: 16, stretch_rounds: 7}", "{}"} {
			adopt(t, s, mfatest.Policy("recovery: "+settings))
			users = append(users, s.Enroll(fmt.Sprint("user", i)))
			for _, user := range users {
				s.Verify(user.Name, user.RecoveryCodes[i]).Want(200)
				s.Verify(user.Name, user.RecoveryCodes[i]).WantError(api.CodeAlreadyUsed)
			}
			s.Verify("nobody", "ZZZZZZZZ").WantField("remaining_attempts", 4-i)
		}
		equal(t, "length", len(users[1].RecoveryCodes[0]), 13)
		equal(t, "rounds", s.Stored(users[2].Name).CodeSets[0].Rounds, 7)

		code := users[2].RecoveryCodes[9]
		s.Post("/v1/users/unlock", M{"user": "user2"}).Want(200)
		wantStatuses(t, atOnce(16, func(int) *mfatest.Reply { return s.Verify("user2", code) }), map[int]int{200: 1, 422: 15})
	})
}
