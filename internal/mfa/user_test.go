package mfa

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

func TestChangeToAUserTakesWhatItShouldWithIt(t *testing.T) {
	pending := Factor{ID: scalar.NewID(), Type: api.MethodHOTP, ExpiresAt: noon.Add(time.Hour)}
	digest := scalar.Blob(strings.Repeat("d", 32))
	for name, tt := range map[string]struct {
		change func(*scene)
		want   string
	}{
		"nothing":            {func(*scene) {}, "[passkey totp recovery_code bypass_code], 1 pending, 1 devices, epoch 0"},
		"a sign-out":         {func(s *scene) { s.SignOut() }, "[passkey totp recovery_code bypass_code], 0 pending, 0 devices, epoch 1"},
		"a removal":          {func(s *scene) { s.Remove(phone, pass) }, "[passkey recovery_code bypass_code], 1 pending, 0 devices, epoch 0"},
		"the last removal":   {func(s *scene) { s.Remove(phone, pass); s.Remove(spare, pass) }, "[], 0 pending, 0 devices, epoch 1"},
		"a reset":            {func(s *scene) { s.Clear() }, "[], 0 pending, 0 devices, epoch 1"},
		"a further factor":   {func(s *scene) { s.Activate(pending) }, "[hotp passkey totp recovery_code bypass_code], 0 pending, 1 devices, epoch 0"},
		"a first factor":     {func(s *scene) { s.Factors = s.Factors[2:]; s.Activate(Factor{ID: phone, Type: "totp"}) }, "[totp recovery_code bypass_code], 0 pending, 0 devices, epoch 0"},
		"an hour, and purge": {func(s *scene) { s.now = noon.Add(time.Hour); s.Purge(s.now) }, "[passkey totp recovery_code], 0 pending, 0 devices, epoch 0"},
	} {
		s := newScene(ProofGrant)
		s.CodeSets[0].Digests = digest
		s.CodeSets = append(s.CodeSets, CodeSet{Kind: BypassSet, Digests: digest, CreatedAt: noon, ExpiresAt: pending.ExpiresAt})
		s.Factors, s.Devices = append(s.Factors, pending), []Device{{ExpiresAt: pending.ExpiresAt}}
		before := s.Clone()
		tt.change(s)
		got := fmt.Sprintf("%v, %d pending, %d devices, epoch %d", s.Methods(&s.rules, s.now), len(s.pendingIDs()), len(s.Devices), s.Epoch)
		if got != tt.want || s.Equal(&before) != (name == "nothing") {
			t.Errorf("%s: %s, and equal is %t", name, got, s.Equal(&before))
		}
	}
}

func TestOutgoingFactorMakesRoomOnlyIfTheUserHasIt(t *testing.T) {
	s := newScene(ProofGrant)
	s.rules.MaxFactors = 2
	for outgoing, room := range map[scalar.ID]bool{{}: false, scalar.NewID(): false, phone: true} {
		if err := s.RequireRoom(&s.rules, api.MethodTOTP, outgoing); (err == nil) != room {
			t.Errorf("in place of %q: %v", outgoing, err)
		}
	}
}

func TestLocksDoubleAndThenStay(t *testing.T) {
	p := policy.Lockout{MaxAttempts: 2, FirstLock: time.Minute, LongestLock: 3 * time.Minute, DisableAfter: 8}
	for class, want := range map[CodeClass]string{OTPCodes: "1m0s 2m0s 3m0s disabled ", RecoveryCodes: "1m0s 1m0s 1m0s 1m0s "} {
		var c Counters
		got, now := "", noon
		for range 4 {
			if left := [2]int{c.Fail(class, p, now), c.Fail(class, p, now)}; left != [2]int{1, 0} {
				t.Fatalf("%s: attempts left %v", class, left)
			}
			if lock := c.Lock(class, p, now); lock.Closed && lock.Until == 0 {
				got += "disabled "
			} else {
				got, now = got+lock.Until.Sub(now).String()+" ", lock.Until
			}
		}
		if got != want {
			t.Errorf("%s: %s", class, got)
		}
	}
}
