package store

import (
	"cmp"

	"github.com/mfad/mfad/internal/scalar"
)

// Staff is one user who may open the console, in one tenant and one role.
type Staff struct {
	ID         scalar.ID
	TenantID   scalar.ID
	Role       string
	GroupName  string // as an APIKey's
	SealedName scalar.Blob
	CreatedAt  scalar.Time

	// The invitation is cleared when the passkey is made.
	InvitationHash      scalar.Blob
	InvitationExpiresAt scalar.Time

	CredentialID     scalar.Blob
	CredentialParams string
	SignCount        int64

	JoinedAt   scalar.Time
	SignedInAt scalar.Time
	RevokedAt  scalar.Time
	Evidence   `gorm:"embedded"`
}

// TableName keeps GORM from making a plural of it.
func (Staff) TableName() string { return "staff" }

func (s *Staff) identity() scalar.ID { return s.ID }

func (s *Staff) covered() (lasting, passing row) {
	return row{
			{"id", &s.ID}, {"role", &s.Role}, {"invitation_hash", &s.InvitationHash},
			{"invitation_expires_at", &s.InvitationExpiresAt}, {"credential_id", &s.CredentialID},
			{"joined_at", &s.JoinedAt}, {"revoked_at", &s.RevokedAt}, {"group_name", &s.GroupName},
		},
		row{{"credential_params", &s.CredentialParams}, {"sign_count", &s.SignCount}, {"signed_in_at", &s.SignedInAt}}
}

func (s *Staff) revoke(at scalar.Time) { s.RevokedAt = cmp.Or(s.RevokedAt, at) }

// Create adds a staff member to the tenant.
func (tab StaffTable) Create(s *Staff) error {
	s.TenantID = tab.tx.tenant
	return createVouched(tab.tx, s)
}

// All returns the tenant's staff, oldest first, revoked ones too.
func (tab StaffTable) All() ([]Staff, error) { return principals[Staff](tab.tx, tab.tx.own()) }

// ByID returns a staff member, or nil. A transaction that writes locks the row.
func (tab StaffTable) ByID(id scalar.ID) (*Staff, error) {
	return only(principals[Staff](tab.tx, tab.tx.withIDs("staff", id)))
}

// Update writes what can change of a row that ByID has locked.
func (tab StaffTable) Update(s *Staff) error {
	saveVouched(tab.tx, s)
	return tab.tx.flush()
}
