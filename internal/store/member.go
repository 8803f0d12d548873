package store

import (
	"cmp"
	"encoding/hex"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// Login is the hashes of one identifier under each pepper, newest first.
type Login []string

// IDs returns the start of each hash, as an id. A member's row is found by one of
// these, and an unknown user's counters and events go under one.
func (l Login) IDs() []scalar.ID {
	ids := make([]scalar.ID, len(l), len(l)+1)
	for i, hash := range l {
		_, _ = hex.Decode(ids[i][:], []byte(hash[:2*len(ids[i])]))
		ids[i] = ids[i].AsDerived()
	}
	return ids
}

// A HeldUser is a user as one transaction holds them. Change the User freely
// between Load and Save, if it is Locked.
type HeldUser struct {
	mfa.User
	Tenant scalar.ID
	// Login is empty for a member who was not found by their identifier.
	Login Login
	// Locked means that no other transaction can change the user meanwhile.
	Locked bool
	// Fault is set if this one user's rows are damaged. Nothing else is then known.
	Fault error
	// PepperVersion is the pepper that the identifier was last hashed with.
	PepperVersion int

	stored mfa.User
	row    memberRow // as it is stored
	// loginID is the one to store.
	loginID scalar.ID
	// The rest is what ProveAbsence found: a row in users, which another tenant may have
	// made, a membership that should not be there, and that nothing contradicts Load.
	userID, membership scalar.ID
	userHash           string
	proved             bool
	// hasStrangerRow is set for an unknown user who has one in stranger_states.
	hasStrangerRow bool
}

// Stored returns the user as they were loaded.
func (h *HeldUser) Stored() *mfa.User { return &h.stored }

// EventIDs are the ids that the user's events and tickets may be under: a
// member's own, and those that they had as an unknown user.
func (h *HeldUser) EventIDs() []scalar.ID {
	ids := h.Login.IDs()
	if !h.Member {
		return ids
	}
	if len(ids) == 0 {
		ids = append(ids, h.loginID)
	}
	return append(ids, h.ID)
}

// selectMembers returns the tenant's members that meet a condition. With lock it
// passes over those that others have locked, and so never waits for a request.
func (tx *Tx) selectMembers(lock bool, condition string, args ...any) (members []*HeldUser, err error) {
	if lock {
		condition += tx.on(" FOR UPDATE SKIP LOCKED", "")
	}
	tx.queueMembers(func(r *memberRow) {
		h := &HeldUser{Tenant: tx.tenant, Locked: lock}
		h.fill(r)
		members = append(members, h)
	}, condition, args...)
	err = tx.flush()
	return members, err
}

// Mentioning calls fn with each sound member whose lists may have an id. With the
// zero id, that is all of them. With expiring, it is only those who have something
// that expires. It holds one member at a time, however many there are.
func (tab MemberTable) Mentioning(id scalar.ID, expiring bool, fn func(*mfa.User)) error {
	condition, args := "NOT canary", []any{}
	if expiring {
		condition += " AND next_expiry IS NOT NULL"
	}
	if !id.IsZero() {
		has := tab.tx.on("position($2::bytea IN %s) > 0", "instr(%s, $2) > 0")
		condition += " AND (" + row{{column: "factors"}, {column: "code_sets"}, {column: "devices"}}.join(has, " OR ") + ")"
		args = append(args, scalar.Blob(id[:]))
	}
	tab.tx.queueMembers(func(r *memberRow) {
		var held HeldUser
		held.fill(r)
		if held.Fault == nil {
			fn(&held.User)
		}
	}, condition, args...)
	return tab.tx.flush()
}

// A MemberCursor is a place in a walk over a tenant's members. The zero value is
// the start.
type MemberCursor struct {
	cohort
	after scalar.ID
	// Done is set once there are no more.
	Done bool
}

// EnrolledMembers is the start of a walk that leaves out those with no factor.
func EnrolledMembers() MemberCursor { return MemberCursor{cohort: cohort{enrolled: true}} }

// Walk returns up to limit members from a cursor, and the cursor that follows
// them. With lock it passes over those that others have locked.
func (tab MemberTable) Walk(from MemberCursor, limit int, lock bool) ([]*HeldUser, MemberCursor, error) {
	members, err := tab.tx.selectMembers(lock,
		"NOT canary AND (enrolled, status, roles, id) > ($2, $3, $4, $5) ORDER BY enrolled, status, roles, "+byID+" LIMIT $6",
		from.enrolled, from.status, from.roles, cmp.Or(from.after, lowestID), limit)
	if len(members) < limit {
		return members, MemberCursor{Done: true}, err
	}
	last := &members[limit-1].row
	return members, MemberCursor{cohort: cohort{last.enrolled, last.status, last.roles}, after: last.id}, err
}
