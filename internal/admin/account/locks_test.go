package account_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func TestUsedRecoveryCodeNeverLocksItsOwnerOut(t *testing.T) {
	onEachStore(t, func(_ *testing.T, s *mfatest.Server) {
		codes := s.Enroll("ann").RecoveryCodes
		s.Verify("ann", string(codes[0])).Want(http.StatusOK)
		for range 5 {
			s.Verify("ann", string(codes[0])).WantError(api.CodeAlreadyUsed)
		}
		s.Verify("ann", string(codes[1])).Want(http.StatusOK)
	})
}

func TestLocksFromAClockThatWasAYearAheadEndOnTime(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *mfatest.Server) {
		ann := s.Enroll("ann")
		s.Clock.Advance(year)
		for range 5 {
			s.Verify("ann", ann.Wrong())
			s.Verify("ann", "WRONG123")
			s.Verify("nobody", "000000")
		}
		s.Clock.Advance(-year)

		end := s.Clock.Now().Add(5 * time.Minute)
		listed := search(s.Client, M{"locked": true}).Users
		if len(listed) != 1 {
			t.Fatalf("locked: %+v", listed)
		}
		for _, u := range []api.User{listed[0], s.Lookup("ann")} {
			if !u.LockedUntil.Equal(end) || !u.RecoveryLockedUntil.Equal(end) {
				t.Errorf("her locks end at %v and %v, want %v", u.LockedUntil, u.RecoveryLockedUntil, end)
			}
		}
		s.Verify("nobody", "000000").Want(http.StatusLocked)

		s.Clock.Advance(5 * time.Minute)
		s.Post("/v1/users/stats", M{}).WantField("locked", 0)
		s.Verify("ann", string(ann.RecoveryCodes[0])).Want(http.StatusOK)
		s.Verify("ann", ann.Next()).Want(http.StatusOK)
		s.Verify("nobody", "000000").WantError(api.InvalidCredentials)
	})
}

func TestWhatAClockAYearAheadIssuedDoesNotLastAYear(t *testing.T) {
	onEachStore(t, func(_ *testing.T, s *mfatest.Server) {
		ann := s.Enroll("ann")
		s.Clock.Advance(year)
		passed := s.Verify("ann", string(ann.RecoveryCodes[0]), M{"want_proof": true, "remember_device": true})
		enroll := M{"user": "ann", "proof": passed.String("proof")}
		device := M{"user": "ann", "device_token": passed.String("device_token")}
		bypass := s.Post("/v1/users/bypass", M{"user": "ann"}).String("code")
		s.Post("/v1/enroll", enroll).Want(http.StatusCreated)
		s.Clock.Advance(-year)

		s.Post("/v1/enroll", enroll).WantError(api.StepUpRequired)
		s.Post("/v1/devices/check", device).WantError(api.InvalidCredentials)
		s.Clock.Advance(s.App.Ledger.Policy.Load().Devices.RememberFor)
		s.Post("/v1/devices/check", device).WantError(api.InvalidCredentials)
		s.Verify("ann", bypass).WantError(api.InvalidCredentials)
	})
}
