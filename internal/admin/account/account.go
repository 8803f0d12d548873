// Package account is what apps, support and administrators can see and change
// of a user, other than the user's own factors.
package account

import (
	"context"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/rbac"
	"github.com/mfad/mfad/internal/scalar"
)

// Service looks users up and acts on them.
type Service struct {
	Ledger *ledger.Ledger
}

// Lookup describes a user. An unknown one is simply not enrolled.
func (s *Service) Lookup(ctx context.Context, c ledger.Caller, req api.UserRequest) (api.User, error) {
	var user api.User
	err := s.Ledger.View(ctx, c.AboutEither(req.User, req.UserID), func(tx *ledger.UserTx) (err error) {
		user, err = credential.Describe(tx)
		return err
	})
	return ledger.Result(user, err)
}

// Authorize passes an active user whose highest role reaches req.MinRole.
func (s *Service) Authorize(ctx context.Context, c ledger.Caller, req api.AuthorizeRequest) (api.Subject, error) {
	var reply api.Subject
	least := rbac.RoleName(req.MinRole)
	if least == "" {
		return reply, api.InvalidRequest.Errorf("min_role is required.")
	}
	err := s.Ledger.View(ctx, c.About(req.User), func(tx *ledger.UserTx) error {
		switch access := tx.Rules.Access; {
		case !access.Defines(least):
			return api.Forbidden.Errorf("min_role is not defined, so nobody has it. The roles are %s.", strings.Join(access.Names(), ", "))
		case !access.AnyAtLeast(tx.User.Roles, least):
			return api.Forbidden.Errorf("This user has no role as high as min_role.")
		}
		reply.UserID = tx.User.UserID()
		return tx.User.RequireActive()
	})
	return ledger.Result(reply, err)
}

// SignOut forgets a user's devices, voids their proofs and ends their flows.
func (s *Service) SignOut(ctx context.Context, c ledger.Caller, req api.UserRequest) (api.Subject, error) {
	return s.update(ctx, c.AboutEither(req.User, req.UserID), func(tx *ledger.UserTx) error {
		if !tx.User.Member {
			tx.DropTickets(mfa.FlowTicket) // They have no epoch to raise.
			return nil
		}
		tx.User.SignOut()
		tx.Audit(audit.Entry{Type: api.EventUserSignedOut})
		return nil
	})
}

// Devices lists a user's remembered devices.
func (s *Service) Devices(ctx context.Context, c ledger.Caller, req api.UserRequest) (api.Devices, error) {
	var reply api.Devices
	err := s.Ledger.View(ctx, c.AboutEither(req.User, req.UserID), func(tx *ledger.UserTx) (err error) {
		reply.Devices, err = device.List(tx)
		return err
	})
	return ledger.Result(reply, err)
}

// ForgetDevice makes one remembered device ask for a factor again.
func (s *Service) ForgetDevice(ctx context.Context, c ledger.Caller, req api.ForgetDeviceRequest) (api.Subject, error) {
	if req.DeviceID == "" {
		return api.Subject{}, api.InvalidRequest.Errorf("device_id is required. /v1/devices/list has the user's devices.")
	}
	return s.update(ctx, c.AboutEither(req.User, req.UserID), func(tx *ledger.UserTx) error {
		return device.Forget(tx, scalar.ParseID(req.DeviceID))
	})
}

func (s *Service) update(
	ctx context.Context, r *ledger.Request, rules func(*ledger.UserTx) error,
) (api.Subject, error) {
	var reply api.Subject
	err := s.Ledger.Update(ctx, r, func(tx *ledger.UserTx) error {
		err := rules(tx)
		reply.UserID = tx.User.UserID()
		return err
	})
	return ledger.Result(reply, err)
}
