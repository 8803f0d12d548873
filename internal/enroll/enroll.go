// Package enroll adds, renames and removes a user's factors.
package enroll

import (
	"cmp"
	"context"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential/codeset"
	"github.com/mfad/mfad/internal/credential/proof"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/ratelimit"
)

// maxPending bounds what a loop in an app can pile up for one user. Past it the
// oldest enrollment gives way.
const maxPending = 50

// Service adds, renames and removes factors.
type Service struct {
	Ledger  *ledger.Ledger
	Limiter *ratelimit.Limiter
}

// Begin starts enrolling an authenticator. Nothing in the reply is worth
// anything until Confirm.
func (s *Service) Begin(ctx context.Context, c ledger.Caller, req api.EnrollRequest) (api.Enrollment, error) {
	r := c.About(req.User)
	_, badUser := r.Identifier()
	account, err := ledger.AccountName(req.User, req.AccountName)
	if err = cmp.Or(badUser, err, ledger.CheckText("name", req.Name, ledger.MaxName)); err != nil {
		return api.Enrollment{}, err
	}
	var reply api.Enrollment
	key, pass := otp.NewKey(), proof.Read(ctx, s.Ledger, c, req.Proof)
	err = s.Ledger.Update(ctx, r, func(u *ledger.User) error {
		f, err := Begin(u, pass, key, req.Name, u.Policy.Enrollment.Expires)
		if err != nil {
			return err
		}
		reply = api.Enrollment{UserID: u.UserID(), FactorID: f.ID.String(), ExpiresAt: f.ExpiresAt.UTC()}
		// The app keeps this label for good, and c's copy of the tenant may be old.
		issuer := u.Caller.Issuer(u.Policy)
		u.Later(func() error { return Present(key, issuer, account, &reply) })
		if u.Enrolled() {
			return nil
		}
		codes, err := codeset.NewDraft(u)
		if err != nil {
			return err
		}
		reply.RecoveryCodes = codes.Codes
		return codes.Hold(u, f)
	})
	return ledger.Result(reply, err)
}

// Begin gives the user a pending authenticator, with no recovery codes.
func Begin(u *ledger.User, pass mfa.Pass, key otp.Key, name string, life time.Duration) (mfa.Factor, error) {
	if err := mayAdd(u, pass, api.MethodTOTP); err != nil {
		return mfa.Factor{}, err
	}
	u.KeepPending(maxPending - 1)
	f := u.NewOTP(api.MethodTOTP, key, name)
	f.ExpiresAt, f.SteppedUp = u.Now.Add(life), u.NeedsProof() || u.Caller.Operator
	u.Factors = append(u.Factors, f)
	u.Audit(audit.Entry{Type: api.EventEnrollmentStarted, Method: f.Type, Factor: f.ID})
	return f, nil
}

func mayAdd(u *ledger.User, pass mfa.Pass, factorType string) error {
	return cmp.Or(u.Caller.RequireFactorType(factorType), u.RequireStepUp(pass), u.RequireRoom(u.Policy))
}

// Present puts a key into reply, in the forms that an app can take. Hold no lock
// while it draws the QR code.
func Present(key otp.Key, issuer, account string, reply *api.Enrollment) error {
	uri := key.URI(issuer, account)
	qr, err := otp.QRDataURL(uri)
	reply.Secret, reply.OTPAuthURI, reply.QRDataURL = api.Secret(key.RevealBase32()), api.Secret(uri), api.Secret(qr)
	return err
}

// activate gives the user a factor that they have just shown to be theirs.
func activate(u *ledger.User, f mfa.Factor, steppedUp bool) (mfa.Pass, error) {
	// The tenant and the user may both have changed since the enrollment began.
	if err := u.Caller.RequireFactorType(f.Type); err != nil {
		return mfa.Pass{}, err
	}
	if u.NeedsProof() && !steppedUp {
		return mfa.Pass{}, ledger.Refuse(api.StepUpRequired.Errorf("This enrollment began without a proof, and now needs one. Begin again, with a proof."))
	}
	// Apps take this for a sign-in, so it is held to the same rule.
	if err := u.RequireActive(); err != nil {
		u.Audit(audit.Entry{Type: api.EventEnrollmentFailed, Reason: api.ReasonInactive, Method: f.Type, Factor: f.ID})
		return mfa.Pass{}, ledger.Refuse(err)
	}
	if err := nameApart(u, &f); err != nil {
		return mfa.Pass{}, err
	}
	if err := u.Activate(f, u.Policy); err != nil {
		return mfa.Pass{}, err
	}
	u.Audit(audit.Entry{Type: api.EventFactorEnrolled, Method: f.Type, Factor: f.ID})
	return u.Passed(f.Type, f.ID, u.Policy, u.Now), nil
}

func confirmation(u *ledger.User, pass mfa.Pass, wantProof bool, reply *api.Confirmation) {
	if *reply = (api.Confirmation{UserID: u.UserID(), FactorID: pass.Factor.String()}); wantProof {
		proof.Sign(u, pass, &reply.Proof)
	}
}
