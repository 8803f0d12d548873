package flow

import (
	"context"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/token"
)

var errOtherAction = api.InvalidCredentials.Errorf("action and details are not those that this flow was made with, " +
	"so the user has not confirmed them.")

// Redeem tells the app, once, that its user got through a flow.
func (s *Service) Redeem(ctx context.Context, c ledger.Caller, req api.RedeemRequest) (api.Redemption, error) {
	var reply api.Redemption
	r := c.About(req.User)
	r.Ticket = scalar.ParseID(req.FlowID)
	// The ticket's lock is what makes a result work once.
	err := s.Ledger.Append(ctx, r, func(tx *ledger.UserTx) error {
		f, err := read(tx.Ticket)
		if err != nil {
			return err
		}
		if f == nil || !token.Matches(req.Result, f.ResultHash) || !f.isOf(tx) {
			return refuseResult(tx, mfa.NoGrant, nil)
		}
		at := newState(tx, f)
		details := &api.EventDetails{Object: r.Ticket.String(), Kind: f.Kind}
		if req.Action != f.Action || !slices.Equal(req.Details.Items(), f.Details) {
			tx.Audit(audit.Entry{Type: api.EventFlowRefused, Reason: api.ReasonWrongAction, Details: details})
			return ledger.Refuse(errOtherAction)
		}
		tx.Ticket.Spend()
		pass, verdict := at.result()
		if verdict != mfa.Holds {
			return refuseResult(tx, verdict, details)
		}
		ruling := mfa.Decide(tx.User, &tx.Rules, pass.Method)
		details.Rule = ruling.Rule
		tx.Audit(audit.Entry{Type: api.EventFlowRedeemed, Method: pass.Method, Factor: pass.Factor(), Details: details})
		var wanted credential.Wanted
		if pass.Kind != 0 {
			// In a signin flow the pages keep the device's cookie themselves.
			remember := f.Kind == api.FlowVerify && f.Remember
			wanted = credential.Wanted{Proof: req.WantProof, Device: remember, DeviceName: f.DeviceName}
		}
		reply.Kind = f.Kind
		credential.Reply(tx, pass, ruling, wanted, &reply.Verification)
		return nil
	})
	return ledger.Result(reply, err)
}

// isOf reports whether the flow was made for the name that the user was asked for by.
func (f *Flow) isOf(tx *ledger.UserTx) bool {
	made, err := tx.Caller.Identify("user", f.User)
	asked, _ := tx.Caller.Identify("user", tx.Identifier)
	return err == nil && made == asked
}

// result judges a finished flow, and returns how the user got through it.
func (s *state) result() (mfa.Grant, mfa.Verdict) {
	if verdict := s.judge(s.link()); verdict != mfa.Holds {
		return mfa.Grant{}, verdict
	} else if s.Proof.Kind != 0 || s.Decided == nil {
		verdict = s.judge(s.pass())
		if verdict == mfa.Holds && !mfa.Decide(s.user, s.rules, s.Proof.Method).LetsIn() {
			verdict = mfa.NotAccepted // A rule has come into force since.
		}
		return s.Proof, verdict
	}
	// The user showed nothing, and may since have enrolled, gained a role, or had
	// the device forgotten.
	remembered := s.judge(s.user.DeviceGrant(s.user.Device(s.Device))).Stands()
	switch decision := mfa.Decide(s.user, s.rules, device.Shown(remembered)).Decision; {
	case decision == mfa.Refuse:
		return mfa.Grant{}, mfa.Inactive
	case decision.Method() == "" || decision.Method() != s.Decided.Method():
		return mfa.Grant{}, api.ReasonMFARequired
	default:
		return mfa.Grant{Basis: mfa.Basis{Method: decision.Method()}}, mfa.Holds
	}
}

func refuseResult(tx *ledger.UserTx, verdict mfa.Verdict, details *api.EventDetails) error {
	tx.Audit(audit.Entry{Type: api.EventFlowRefused, Reason: string(verdict), Details: details})
	if verdict == mfa.Inactive {
		return ledger.Refuse(tx.User.RequireActive())
	}
	return ledger.Refuse(api.InvalidCredentials.Errorf("This is not the result of a finished flow of this user, " +
		"or it has been redeemed or overtaken. Start a new flow."))
}
