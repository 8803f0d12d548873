// Package verify checks what a user shows: a code, a WebAuthn assertion or a
// remembered device.
package verify

import (
	"context"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/credential/codeset"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/ratelimit"
	"github.com/mfad/mfad/internal/scalar"
)

// Service checks what a user shows.
type Service struct {
	Ledger  *ledger.Ledger
	Limiter *ratelimit.Limiter
}

// Code checks an authenticator, token, recovery or bypass code.
func (s *Service) Code(ctx context.Context, c ledger.Caller, req api.VerifyRequest) (api.Verification, error) {
	var reply api.Verification
	code, err := codeset.Read(req.Code)
	if err != nil {
		return reply, err
	}
	if m := req.Method; m != "" && m != api.MethodRecoveryCode && m != api.MethodBypassCode && factor.Of(m).OTP == nil {
		return reply, api.InvalidRequest.Errorf("method must be totp, hotp, recovery_code or bypass_code, or be left out.")
	}
	r := c.About(req.User)
	err = s.Limiter.Guard("code", r, req.EndUser, func() error {
		wanted := want(r, req.WantProof, req.RememberDevice)
		return Paced(func() error {
			return s.Ledger.Update(ctx, r, func(u *ledger.User) error {
				pass, err := Code(u, code, req.Method)
				if err == nil {
					credential.Reply(u, pass, wanted, &reply)
				}
				return err
			})
		})
	})
	return ledger.Result(reply, err)
}

func want(r *ledger.Request, proof, remember bool) credential.Wanted {
	if !remember {
		return credential.Wanted{Proof: proof}
	}
	return credential.Wanted{Proof: proof, Device: true, DeviceName: device.Name(r.From.UserAgent)}
}

// Code is the rules of Service.Code, for a code from codeset.Read.
func Code(u *ledger.User, code, method string) (mfa.Pass, error) {
	o, err := decide(&u.User, attempt{
		code: code, method: method, seed: u.Seed,
		digest: func(set mfa.CodeSet) (scalar.Blob, error) { return codeset.Digest(u, set, code) },
	}, u.Policy, u.Now)
	if err != nil {
		return mfa.Pass{}, err
	}
	if o.audit(u); o.reason != "" {
		u.Conceal()
		return mfa.Pass{}, ledger.Refuse(o.refusal(u))
	}
	return u.Passed(o.method, o.factor, u.Policy, u.Now), nil
}
