package store

import "github.com/mfad/mfad/internal/scalar"

// An APIKey lets an app call one tenant in one role.
type APIKey struct {
	ID         scalar.ID
	TenantID   scalar.ID
	TokenHash  scalar.Blob
	Role       string
	SealedName scalar.Blob
	CreatedAt  scalar.Time
	ExpiresAt  scalar.Time
	LastUsedAt scalar.Time
	RevokedAt  scalar.Time
	// IssuerID is the key or staff member that made it, unless an operator did.
	IssuerID scalar.ID
}

// Create adds a key to the tenant.
func (tab APIKeyTable) Create(key *APIKey) error {
	key.TenantID = tab.tx.tenant
	return tab.tx.orm().Create(key).Error
}

// All returns the tenant's keys, oldest first, revoked ones too.
func (tab APIKeyTable) All() (keys []APIKey, err error) {
	err = tab.tx.own().Order("id").Find(&keys).Error
	return keys, err
}

// ByID returns a key, or nil.
func (tab APIKeyTable) ByID(id scalar.ID) (*APIKey, error) {
	return first[APIKey](tab.tx.own().Where("id = ?", id))
}

// ByHash returns a key, or nil.
func (tab APIKeyTable) ByHash(tokenHash scalar.Blob) (*APIKey, error) {
	return first[APIKey](tab.tx.own().Where("token_hash = ?", tokenHash))
}

// Touch notes that a key was used.
func (tab APIKeyTable) Touch(id scalar.ID, now scalar.Time) error {
	return tab.tx.own().Model(&APIKey{}).Where("id = ?", id).Update("last_used_at", now).Error
}

// Revoke queues the end of these keys' lives.
func (tab APIKeyTable) Revoke(now scalar.Time, ids ...scalar.ID) {
	rows := make([]row, len(ids))
	for i := range ids {
		rows[i] = row{{"id", &ids[i]}, {"revoked_at", &now}}
	}
	tab.tx.update("api_keys", 1, rows)
}
