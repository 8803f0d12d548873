package recovery_test

import (
	"crypto/pbkdf2"
	"crypto/sha256"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/recovery"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func TestStretchIsPBKDF2OfTheSetsSaltAndRounds(t *testing.T) {
	set := mfa.CodeSet{Scheme: 1, Rounds: 33, Salt: "sixteen bytes...."}
	want, err := pbkdf2.Key(sha256.New, "ABCD1234", []byte(set.Salt), 33, 32)
	mfatest.Check(t, err)
	if got, err := recovery.Stretch(t.Context(), set, "ABCD1234", 50); err != nil || string(got.Reveal()) != string(want) {
		t.Errorf("got %x, %v", got.Reveal(), err)
	}
	set.Scheme = 2
	if _, err := recovery.Stretch(t.Context(), set, "ABCD1234", 50); err == nil {
		t.Error("an unknown scheme was accepted")
	}
}

func TestStretchingHoldsNoLock(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db, mfatest.Options{Policy: mfatest.Policy("recovery: {stretch_rounds: 10}")})
		ada, proof := s.Enroll("ada"), s.Enroll("bo").Proof()

		release := recovery.HoldStretching()
		replies := make(chan int)
		go func() { replies <- s.Verify("ada", ada.RecoveryCodes[0]).Status }()
		go func() { replies <- s.Verify("nobody", "ZZZZZZZZ").Status }() // pays the same
		go func() { replies <- s.Post("/v1/enroll", mfatest.M{"user": "cy"}).Status }()
		go func() { replies <- s.Post("/v1/recovery/regenerate", mfatest.M{"user": "bo", "proof": proof}).Status }()
		awaitStretching(t, 4)
		statuses := []int{s.Verify("ada", ada.Next()).Status, s.Post("/v1/users/unlock", mfatest.M{"user": "bo"}).Status}
		release()

		if statuses[0] != 200 || statuses[1] != 200 {
			t.Errorf("meanwhile, other requests for those users got %v", statuses)
		}
		if sum := <-replies + <-replies + <-replies + <-replies; sum != 200+422+201+200 {
			t.Errorf("the statuses add up to %d", sum)
		}
	})
}

func awaitStretching(t *testing.T, requests int) {
	t.Helper()
	mfatest.Eventually(t, "every request is stretching", func() bool {
		stacks := make([]byte, 1<<20)
		return strings.Count(string(stacks[:runtime.Stack(stacks, true)]), "recovery.stretch(") == requests
	})
}

func TestWrongRecoveryCodeIsStretchedWhoeverItIsFor(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	setRounds := func(rounds int) {
		p := *s.App.Ledger.Policy.Load()
		p.Recovery.StretchRounds = rounds
		_, err := s.App.Upkeep.Adopt(t.Context(), &p)
		mfatest.Check(t, err)
	}
	s.Enroll("earlier")
	setRounds(10)
	s.Enroll("later")
	// The policy is lowered again, but a stretched set is still there to stand out.
	for _, rounds := range []int{10, 0} {
		setRounds(rounds)
		release := recovery.HoldStretching()
		var guesses sync.WaitGroup
		for _, user := range []string{"earlier", "later", "nobody"} {
			for _, method := range []string{"recovery_code", "bypass_code"} {
				guesses.Go(func() { s.Verify(user, "ZZZZZZZZ", mfatest.M{"method": method}) })
			}
		}
		awaitStretching(t, 6)
		release()
		guesses.Wait()
	}
}

func TestProofIsCheckedBeforeAnythingIsStretched(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t), mfatest.Options{Policy: mfatest.Policy("recovery: {stretch_rounds: 10}")})
	s.Enroll("ada")
	defer recovery.HoldStretching()()
	s.Post("/v1/recovery/regenerate", mfatest.M{"user": "ada", "proof": "forged"}).WantError(api.StepUpRequired)
	s.Post("/v1/enroll", mfatest.M{"user": "ada"}).WantError(api.StepUpRequired)
}
