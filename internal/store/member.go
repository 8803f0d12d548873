package store

import (
	"cmp"
	"encoding/hex"
	"strings"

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

	stored  mfa.User
	loginID scalar.ID // in the member's row
	cohort  cohort    // of the member's row, when it was read
	canary  bool
	// nextExpiry is the row's, which an earlier release may have worked out otherwise.
	nextExpiry scalar.Time
	// The row in users, which another tenant may have made. Only ProveAbsence
	// looks for it.
	userID   scalar.ID
	userHash string
	proved   bool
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

// A memberRow is a row of members.
type memberRow struct {
	id, loginID, changedBy     scalar.ID
	pepperVersion, epoch       int
	canary, enrolled           bool
	status, roles              string
	sealedName                 scalar.Blob
	nextExpiry                 scalar.Time
	factors, codeSets, devices scalar.Blob
	mfa.Counters
}

// failureCells are the counters that a wrong code changes, short of a lock.
func failureCells(c *mfa.Counters) row {
	return row{{"totp_failures", &c.OTPFailures}, {"totp_streak", &c.OTPStreak}, {"rescue_failures", &c.RecoveryFailures}}
}

func counterCells(c *mfa.Counters) row {
	return append(failureCells(c),
		cell{"totp_locks", &c.OTPLocks}, cell{"totp_locked_until", &c.OTPLockedUntil},
		cell{"rescue_locked_until", &c.RecoveryLockedUntil})
}

func (r *memberRow) cells() row {
	return append(row{
		{"id", &r.id},
		{"login_id", &r.loginID},
		{"pepper_version", &r.pepperVersion},
		{"canary", &r.canary},
		{"status", &r.status},
		{"epoch", &r.epoch},
		{"changed_by", &r.changedBy},
		{"roles", &r.roles},
		{"sealed_name", &r.sealedName},
		{"enrolled", &r.enrolled},
		{"next_expiry", &r.nextExpiry},
		{"factors", &r.factors},
		{"code_sets", &r.codeSets},
		{"devices", &r.devices},
	}, counterCells(&r.Counters)...)
}

var memberColumns = new(memberRow).cells().columns()

func (h *HeldUser) row() *memberRow {
	return &memberRow{
		id: h.ID, loginID: h.loginID, pepperVersion: h.PepperVersion, canary: h.canary,
		status: h.Status, epoch: h.Epoch, changedBy: h.ChangedBy,
		roles: strings.Join(h.Roles, " "), sealedName: h.SealedName,
		enrolled: h.Enrolled(), nextExpiry: h.NextExpiry(), Counters: h.Counters,
		factors: encodeFactors(h.Factors), codeSets: encodeCodeSets(h.CodeSets), devices: encodeDevices(h.Devices),
	}
}

// fill makes h the member in a row.
func (h *HeldUser) fill(r *memberRow) {
	h.User = mfa.User{
		ID: r.id, Member: true, Status: r.status, Epoch: r.epoch, Roles: strings.Fields(r.roles),
		ChangedBy: r.changedBy, SealedName: r.sealedName, Counters: r.Counters,
	}
	h.loginID, h.PepperVersion, h.canary = r.loginID, r.pepperVersion, r.canary
	h.cohort, h.nextExpiry = cohort{r.enrolled, r.status, r.roles}, r.nextExpiry
	if !r.decodeLists(&h.User) || h.Enrolled() != r.enrolled {
		h.Fault = Damaged("the row of member %s is damaged; restore it from a backup, or delete the user", r.id)
	}
	h.stored = h.Clone()
}

// queueMembers queues a query for the tenant's members that meet a condition,
// whose arguments start at $2.
func (tx *Tx) queueMembers(found func(*memberRow), condition string, args ...any) {
	var r memberRow
	fields := r.cells().fields()
	tx.query(func(scan func(...any) error) error {
		if err := scan(fields...); err != nil {
			return err
		}
		found(&r)
		return nil
	}, "SELECT "+memberColumns+" FROM members WHERE tenant_id = $1 AND "+condition, append([]any{tx.tenant}, args...)...)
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
	last := members[limit-1]
	return members, MemberCursor{cohort: last.cohort, after: last.ID}, err
}
