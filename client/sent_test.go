package client_test

import (
	"errors"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/client"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/sendtest"
)

func TestAddressIsEnrolledAndItsCodeSentAndVerified(t *testing.T) {
	const inbox = "ann@example.com"
	ctx, hook := t.Context(), sendtest.NewHook(t)
	s := sendtest.Start(t, mfatest.SQLite(t), hook.Senders())
	c := client.New(s.URL, s.Token)
	begun, err := c.Enroll(ctx, api.EnrollRequest{User: "ann", Type: api.MethodEmail, Address: inbox})
	mfatest.Check(t, err)
	_, err = c.Confirm(ctx, api.ConfirmRequest{User: "ann", FactorID: begun.FactorID, Code: api.Secret(hook.Code(inbox))})
	mfatest.Check(t, err)

	ask := api.SendCodeRequest{User: "ann", Method: api.MethodEmail}
	sent, err := c.SendCode(ctx, ask)
	mfatest.Check(t, err)
	_, err = c.SendCode(ctx, ask)
	refusal, _ := errors.AsType[*api.Error](err)
	if !errors.Is(err, api.RateLimited) || refusal.ChallengeID != sent.ChallengeID || refusal.RetryAfter != 30*time.Second {
		t.Errorf("asking again at once gave %#v", err)
	}
	passed, err := c.Verify(ctx, api.VerifyRequest{User: "ann", ChallengeID: sent.ChallengeID, Code: api.Secret(hook.Code(inbox))})
	if err != nil || passed.Method != api.MethodEmail {
		t.Errorf("got %+v, %v", passed, err)
	}
}
