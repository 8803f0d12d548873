package store

import (
	"cmp"

	"github.com/mfad/mfad/internal/scalar"
)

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
	// GroupName is the group that it is confined to, if any.
	GroupName string
	Evidence  `gorm:"embedded"`
}

// TableName implements GORM's Tabler.
func (APIKey) TableName() string { return "api_keys" }

func (k *APIKey) identity() scalar.ID { return k.ID }

func (k *APIKey) covered() (lasting, passing row) {
	return row{
		{"id", &k.ID}, {"token_hash", &k.TokenHash}, {"role", &k.Role}, {"expires_at", &k.ExpiresAt},
		{"revoked_at", &k.RevokedAt}, {"issuer_id", &k.IssuerID}, {"group_name", &k.GroupName},
	}, row{}
}

func (k *APIKey) revoke(at scalar.Time) { k.RevokedAt = cmp.Or(k.RevokedAt, at) }

// Create adds a key to the tenant.
func (tab APIKeyTable) Create(key *APIKey) error {
	key.TenantID = tab.tx.tenant
	return createVouched(tab.tx, key)
}

// All returns the tenant's keys, oldest first, revoked ones too.
func (tab APIKeyTable) All() ([]APIKey, error) { return principals[APIKey](tab.tx, tab.tx.own()) }

// ByID returns a key, or nil. A transaction that writes locks the row.
func (tab APIKeyTable) ByID(id scalar.ID) (*APIKey, error) {
	return only(principals[APIKey](tab.tx, tab.tx.withIDs("api_keys", id)))
}

// ByHash returns a key, or nil.
func (tab APIKeyTable) ByHash(tokenHash scalar.Blob) (*APIKey, error) {
	return only(principals[APIKey](tab.tx, tab.tx.own().Where("token_hash = ?", tokenHash)))
}

// Touch notes that a key was used.
func (tab APIKeyTable) Touch(id scalar.ID, now scalar.Time) error {
	return tab.tx.own().Model(&APIKey{}).Where("id = ?", id).Update("last_used_at", now).Error
}

// Revoke ends these keys' lives.
func (tab APIKeyTable) Revoke(now scalar.Time, ids ...scalar.ID) error {
	return revokePrincipals[APIKey](tab.tx, now, ids)
}
