package signin

import (
	"context"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/token"
)

// Redeem tells the app, once, that its user got through a flow.
func (s *Service) Redeem(ctx context.Context, c ledger.Caller, req api.RedeemRequest) (api.Redemption, error) {
	var reply api.Redemption
	r := c.About(req.User)
	r.Ticket = scalar.ParseID(req.FlowID)
	// The ticket's lock is what makes a result work once.
	err := s.Ledger.Append(ctx, r, func(u *ledger.User) error {
		var flow Flow
		found, err := u.OpenTicket(FlowTicket, &flow)
		if err != nil {
			return err
		}
		if !found || !token.Matches(req.Result, flow.ResultHash) || !flow.isOf(u) {
			return refuseResult(u, api.ReasonUnknownToken, nil)
		}
		u.SpendTicket()
		details := &api.EventDetails{Object: r.Ticket.String(), Kind: flow.Kind}
		if err := u.RequireActive(); err != nil {
			u.Audit(audit.Entry{Type: api.EventFlowRefused, Reason: api.ReasonInactive, Details: details})
			return ledger.Refuse(err)
		}
		pass, wanted := flow.Shown(), credential.Wanted{}
		switch {
		case u.Holds(pass, u.Now):
			wanted = flow.wanted(u, req.WantProof)
		case pass == mfa.Pass{} && flow.stillLetsIn(u):
			pass.Method = flow.Pass.Method
		default:
			return refuseResult(u, api.ReasonMFARequired, details)
		}
		u.Audit(audit.Entry{Type: api.EventFlowRedeemed, Method: pass.Method, Factor: pass.Factor, Details: details})
		reply.Kind = flow.Kind
		credential.Reply(u, pass, wanted, &reply.Verification)
		return nil
	})
	return ledger.Result(reply, err)
}

func refuseResult(u *ledger.User, reason string, details *api.EventDetails) error {
	u.Audit(audit.Entry{Type: api.EventFlowRefused, Reason: reason, Details: details})
	return ledger.Refuse(api.InvalidCredentials.Errorf(
		"This is not the result of a finished flow of this user, or it has been redeemed or overtaken. Start a new flow."))
}

// isOf reports whether the flow is this user's, under this name, and has not
// been voided by a reset or a sign-out.
func (f *Flow) isOf(u *ledger.User) bool {
	identifier, err := u.Caller.Identify("user", f.User)
	return err == nil && identifier == u.Identifier && (f.Member == "" || f.Member == u.UserID()) && f.Epoch == u.Epoch
}

// stillLetsIn judges again a result for which the user showed nothing. They may
// have enrolled since, or gained a role, or had the device forgotten.
func (f *Flow) stillLetsIn(u *ledger.User) bool {
	remembered := slices.ContainsFunc(u.LiveDevices(u.Now), func(d mfa.Device) bool { return d.ID == f.Pass.Device })
	return f.Kind == api.FlowSignin && f.Pass.Method != "" && For(u, f.RequireMFA, remembered).Method() == f.Pass.Method
}

// wanted gives the app a device only from a verify flow: in a signin flow the
// pages keep the cookie themselves.
func (f *Flow) wanted(u *ledger.User, wantProof bool) credential.Wanted {
	return credential.Wanted{Proof: wantProof, Device: f.Kind == api.FlowVerify && f.MayRemember(u), DeviceName: f.Pass.DeviceName}
}

// MayRemember reports whether the user asked for the browser to be remembered,
// and still has the factor that they showed. Removing one forgets every device.
func (f *Flow) MayRemember(u *ledger.User) bool {
	return f.Pass.Remember && (f.Pass.FactorID.IsZero() || u.Factor(f.Pass.FactorID) != nil)
}
