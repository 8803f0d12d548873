package store

import (
	"github.com/mfad/mfad/internal/scalar"
)

// A WrappedKey is one version of the keyring, encrypted with the master key.
type WrappedKey struct {
	Version    int `gorm:"primaryKey;autoIncrement:false"`
	WrappedKey scalar.Blob
	KDFSalt    scalar.Blob `gorm:"column:kdf_salt"` // if the master key is a passphrase
	CreatedAt  scalar.Time
	// Fingerprint is random, and stays the same when the version is rewrapped.
	Fingerprint scalar.ID
}

// TableName implements GORM's schema.Tabler.
func (WrappedKey) TableName() string { return "keyring" }

// All returns every version, oldest first.
func (tab KeyringTable) All() ([]WrappedKey, error) {
	if tab.tx.answered {
		return tab.tx.keyring, nil
	}
	err := tab.tx.flush()
	return tab.tx.keyring, err
}

// Version is the keyring's newest version, or 0 if it is empty.
func (tab KeyringTable) Version() int { return len(tab.tx.keyring) }

func (tx *Tx) queueKeyring() {
	tx.query(func(scan func(...any) error) error {
		var key WrappedKey
		err := scan(&key.Version, &key.WrappedKey, &key.KDFSalt, &key.CreatedAt, &key.Fingerprint)
		tx.keyring = append(tx.keyring, key)
		return err
	}, "SELECT version, wrapped_key, kdf_salt, created_at, fingerprint FROM keyring ORDER BY version")
}

// Add adds the next version, within Store.WriteExclusive.
func (tab KeyringTable) Add(key *WrappedKey) error {
	tab.tx.keyring = append(tab.tx.keyring, *key)
	return tab.tx.orm().Create(key).Error
}

// Rewrap replaces a version's wrapping, within Store.WriteExclusive.
func (tab KeyringTable) Rewrap(key *WrappedKey) error {
	return tab.tx.orm().Where("version = ?", key.Version).Select("wrapped_key", "kdf_salt").Updates(key).Error
}
