// Package staff is the people who may open the console. Like API keys they are
// principals of their own, each with one tenant and one role. They prove who they
// are with a passkey alone.
package staff

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/issued"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/ratelimit"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// ActorPrefix and a member's id name them in the audit log.
const ActorPrefix = "staff:"

// Service manages staff and their sessions.
type Service struct {
	Ledger  *ledger.Ledger
	Limiter *ratelimit.Limiter
	// on is set once the console is known to be on, which is for good.
	on atomic.Bool
}

// The states of a member.
const (
	Invited = "invited"
	Expired = "expired" // The invitation was not used in time.
	Active  = "active"
	Revoked = "revoked"
)

// A Member is one of the staff. Link is set only when they are invited, and Issued
// when they are revoked.
type Member struct {
	ID                  string      `json:"id"`
	Name                string      `json:"name"`
	Role                string      `json:"role"`
	Group               string      `json:"group,omitzero"`
	State               string      `json:"state"`
	Link                api.Secret  `json:"link,omitzero"`
	CreatedAt           time.Time   `json:"created_at"`
	InvitationExpiresAt time.Time   `json:"invitation_expires_at,omitzero"`
	SignedInAt          time.Time   `json:"signed_in_at,omitzero"`
	RevokedAt           time.Time   `json:"revoked_at,omitzero"`
	Issued              *api.Issued `json:"issued,omitzero"`
}

// IsNamed reports whether the member goes by a name.
func (m Member) IsNamed(name string) bool { return strings.EqualFold(m.Name, name) }

// List returns the staff of the tenant, or of the caller's group, revoked ones too.
func (s *Service) List(ctx context.Context, c ledger.Caller) (members []Member, err error) {
	err = s.Ledger.Read(ctx, c, func(tx *ledger.Tx) (err error) {
		members, err = list(tx)
		return err
	})
	members = slices.DeleteFunc(members, func(m Member) bool { return c.Group != "" && m.Group != c.Group })
	return ledger.Result(members, err)
}

func list(tx *ledger.Tx) ([]Member, error) {
	rows, err := tx.Staff().All()
	members := make([]Member, len(rows))
	for i := range rows {
		members[i] = describe(tx, &rows[i])
	}
	return members, err
}

// named returns the member who has a name, or else the last who had it, or the zero Member.
func named(tx *ledger.Tx, name string) (found Member, err error) {
	members, err := list(tx)
	for _, m := range members {
		if m.IsNamed(name) && (found.ID == "" || found.State == Revoked) {
			found = m
		}
	}
	return found, err
}

// Revoke ends a member's invitation, passkey and sessions, at once on every replica.
// If they are compromised, it ends what they issued too.
func (s *Service) Revoke(
	ctx context.Context, c ledger.Caller, idOrName string, compromised bool,
) (member Member, err error) {
	revocation := issued.Revocation{Compromised: compromised}
	revocation.Revoke = func(tx *ledger.Tx) (scalar.ID, error) {
		row, err := find(tx, idOrName)
		if err != nil {
			return scalar.ID{}, err
		}
		err = revoke(tx, row)
		member = describe(tx, row)
		return row.ID, err
	}
	found, err := revocation.Run(ctx, s.Ledger, c)
	member.Issued = found
	return ledger.Result(member, err)
}

func find(tx *ledger.Tx, idOrName string) (*store.Staff, error) {
	row, err := tx.Staff().ByID(scalar.ParseID(idOrName))
	if err != nil || row != nil {
		return row, err
	}
	member, err := named(tx, strings.TrimSpace(idOrName))
	if err != nil {
		return nil, err
	}
	row, err = tx.Staff().ByID(scalar.ParseID(member.ID))
	if err == nil && row == nil {
		err = api.NotFound.Errorf("This tenant has no staff member with that id or name. `mfad staff list` shows them.")
	}
	return row, err
}

func revoke(tx *ledger.Tx, row *store.Staff) error {
	if err := tx.Caller.RequireReach(tx.Policy.Access, "That staff member's role", row.Role); err != nil || row.Ended(row.RevokedAt) {
		return err
	}
	row.RevokedAt, row.InvitationHash, row.InvitationExpiresAt = tx.Now, "", 0
	tx.Audit(audit.Entry{Type: api.EventStaffRevoked, Details: about(row)})
	return tx.Staff().Update(row)
}

func about(row *store.Staff) *api.EventDetails {
	return &api.EventDetails{Object: row.ID.String(), Roles: []string{row.Role}, Group: row.GroupName}
}

func describe(tx *ledger.Tx, row *store.Staff) Member {
	name := audit.Legible(tx.Keys.OpenText(tx.Place(store.StaffName, row.ID), row.SealedName))
	return Member{
		ID: row.ID.String(), Name: name, Role: row.Role, Group: row.GroupName, State: state(row, tx.Now),
		CreatedAt:           row.CreatedAt.UTC(),
		InvitationExpiresAt: row.InvitationExpiresAt.UTC(), SignedInAt: row.SignedInAt.UTC(), RevokedAt: row.RevokedAt.UTC(),
	}
}

func state(row *store.Staff, now scalar.Time) string {
	switch {
	case row.RevokedAt != 0:
		return Revoked
	case row.JoinedAt != 0:
		return Active
	case within(now, row.InvitationExpiresAt, InvitationLife):
		return Invited
	}
	return Expired
}

// within reports whether a deadline that was set with this life is pending.
func within(now, deadline scalar.Time, life time.Duration) bool {
	const clocksDiffer = 5 * time.Minute
	return deadline.Pending(now, life+clocksDiffer)
}

// acting returns the caller for what a member does in a tenant.
func acting(tenant mfa.Tenant, row *store.Staff) ledger.Caller {
	return ledger.Caller{Tenant: tenant, ID: row.ID, Actor: ActorPrefix + row.ID.String(), Role: row.Role, Group: row.GroupName}
}

// somebodyIn is the caller until it is known who asks.
func somebodyIn(tenant scalar.ID) ledger.Caller {
	return ledger.Caller{Tenant: mfa.Tenant{ID: tenant}}
}
