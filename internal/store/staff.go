package store

import (
	"gorm.io/gorm/clause"

	"github.com/mfad/mfad/internal/scalar"
)

// Staff is one user who may open the console, in one tenant and one role.
type Staff struct {
	ID         scalar.ID
	TenantID   scalar.ID
	Role       string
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
}

// TableName keeps GORM from making a plural of it.
func (Staff) TableName() string { return "staff" }

// Create adds a staff member to the tenant.
func (tab StaffTable) Create(s *Staff) error {
	s.TenantID = tab.tx.tenant
	return tab.tx.orm().Create(s).Error
}

// All returns the tenant's staff, oldest first, revoked ones too.
func (tab StaffTable) All() (all []Staff, err error) {
	err = tab.tx.own().Order("id").Find(&all).Error
	return all, err
}

// ByID returns a staff member, or nil. A transaction that writes locks the row.
func (tab StaffTable) ByID(id scalar.ID) (*Staff, error) {
	query := tab.tx.own().Where("id = ?", id)
	if tab.tx.mode.writes() {
		query = query.Clauses(clause.Locking{Strength: clause.LockingStrengthUpdate})
	}
	return first[Staff](query)
}

// Update writes what can change of a row that ByID has locked.
func (tab StaffTable) Update(s *Staff) error {
	return tab.tx.own().Model(&Staff{}).Where("id = ?", s.ID).Updates(map[string]any{
		"invitation_hash": s.InvitationHash, "invitation_expires_at": s.InvitationExpiresAt,
		"credential_id": s.CredentialID, "credential_params": s.CredentialParams, "sign_count": s.SignCount,
		"joined_at": s.JoinedAt, "signed_in_at": s.SignedInAt, "revoked_at": s.RevokedAt,
	}).Error
}
