//go:build unix

package faults

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/sendtest"
)

// A reader is a user whose factor is an email address, which is also their name.

// An errand is one thing that a reader confirms. A message names it, which tells whose code it has.
type errand struct{ challenge, code string }

func errandName(n int64) string { return fmt.Sprintf("errand.%d.go", n) }

// awaitCode returns that of a message to a reader that has some text, or nothing once ctx ends.
func (tr *traffic) awaitCode(ctx context.Context, u *user, text string) string {
	for ; ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
		for _, m := range tr.hook.To(u.name) {
			if m.Code != "" && strings.Contains(string(m.Text), text) {
				return string(m.Code)
			}
		}
	}
	return ""
}

// enrollReader begins the history with a confirmation, or reports that its outcome is not known.
func (tr *traffic) enrollReader(ctx context.Context, u *user) bool {
	var confirmed reply
	if !tr.enroll(u, mfatest.M{"user": u.name, "type": "email", "address": u.name}) {
		return false
	}
	body := mfatest.M{"user": u.name, "factor_id": u.enrollment.FactorID, "code": tr.awaitCode(ctx, u, "")}
	if ctx.Err() != nil {
		return false
	} else if !tr.post(rand.Int(), u.key, "/v1/enroll/confirm", body, &confirmed) {
		tr.unknown.Add(1)
		return false
	}
	u.history, u.promised = append(u.history, operation(request{action: confirm}, answer{refusal: confirmed.Error}, -2, -1)), 1
	u.volleyEnds = append(u.volleyEnds, 1)
	return true
}

// playReader sends for each errand's code on all replicas at once, and then races to enter it.
func (tr *traffic) playReader(ctx context.Context, u *user) {
	if !tr.enrollReader(ctx, u) {
		tr.backOff(ctx)
		return
	}
	tr.mu.Lock()
	tr.users = append(tr.users, u)
	tr.mu.Unlock()
	volley := func(requests []request) {
		if u.unknown < maxUnknown && ctx.Err() == nil && tr.volley(u, requests...) < len(requests) {
			tr.backOff(ctx)
		}
		time.Sleep(time.Duration(tr.pause.Load()))
	}
	for n := int64(0); ctx.Err() == nil; n++ {
		e, send := &errand{}, request{action: sendCode, n: n}
		u.errands = append(u.errands, e)
		volley(u.among(send, func() request { return request{action: lookUp} }))
		if e.challenge == "" {
			return
		}
		e.code = tr.awaitCode(ctx, u, errandName(n))
		other := func() request {
			return request{action: []action{rightSent, wrongSent, sendAgain, wrongCode, rightRecovery}[rand.N(5)], n: n}
		}
		for range 3 {
			volley(u.among(request{action: []action{rightSent, wrongSent}[rand.N(2)], n: n}, other))
		}
	}
}

// awaitPromisedMail fails the test unless each send that was acknowledged ends in a message of its own.
func (tr *traffic) awaitPromisedMail() {
	tr.t.Helper()
	for _, u := range tr.users {
		mfatest.Eventually(tr.t, "every code for "+u.name+" arrives", func() bool { return tr.hook.Codes(u.name) >= u.promised })
	}
}

func TestKillBetweenTheCommitAndTheSendLosesNothing(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		t.Parallel()
		f := startFleet(t, db, 1)
		const users = 40 // more than are sent at once, so that some are under a lease and some are not
		address := func(i int) string { return fmt.Sprintf("reader-%d@example.com", i) }
		var recoveryCode api.Secret
		for i := range users {
			begun, _ := f.hook.Enroll(f.client(0), address(i), "email", address(i))
			recoveryCode = begun.RecoveryCodes[0]
		}
		f.hook.Hang(sendtest.Any)
		challenges := make([]string, users)
		for i := range users {
			challenges[i] = f.client(0).Post("/v1/codes/send", mfatest.M{"user": address(i), "method": "email"}).Want(202).String("challenge_id")
		}
		f.client(0).Verify(address(users-1), recoveryCode).Want(200)
		mfatest.Eventually(t, "some are being sent", func() bool { return f.hook.Arrived() > users })

		f.replicas[0].Load().Kill()
		f.hook.Answer(nil)
		f.serve(0)
		for i := range users {
			f.client(0).Verify(address(i), f.hook.Code(address(i)), mfatest.M{"challenge_id": challenges[i]}).Want(200)
		}
		if notice := f.hook.Next(sendtest.NoticeTo(address(users - 1))); notice.Purpose != api.EventRecoveryUsed {
			t.Errorf("the notice is of %s", notice.Purpose)
		}
	})
}
