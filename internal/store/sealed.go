package store

import (
	"fmt"

	"github.com/mfad/mfad/internal/scalar"
)

// A SealedColumn holds ciphertext, which starts with VersionBytes of key version.
// A member's sealed values are not among these: see mfa.EachSealed.
type SealedColumn struct {
	table, column string
	// owner is the column for whom the row belongs to. With id it is a key.
	owner string
}

// VersionBytes is the length of the key version that starts a sealed value or
// an IP address's hash.
const VersionBytes = 4

// The sealed columns.
var (
	APIKeyName    = SealedColumn{"api_keys", "sealed_name", "id"}
	StaffName     = SealedColumn{"staff", "sealed_name", "id"}
	TicketState   = SealedColumn{"tickets", "sealed_state", "id"}
	OutboxMessage = SealedColumn{"outbox", "sealed_message", "subject_id"}
	WebhookURL    = SealedColumn{"webhooks", "sealed_url", "id"}
	WebhookSecret = SealedColumn{"webhooks", "sealed_secret", "id"}
	// WebhookOldSecrets is empty until a webhook's secret is replaced.
	WebhookOldSecrets = SealedColumn{"webhooks", "sealed_old_secrets", "id"}
	// EventText cannot be resealed, as events cannot be edited. It ages out.
	EventText = SealedColumn{"events", "sealed_text", "subject_id"}
)

// ResealableColumns lists the columns that a rotation rewrites.
func ResealableColumns() []SealedColumn {
	return []SealedColumn{APIKeyName, StaffName, TicketState, OutboxMessage, WebhookURL, WebhookSecret, WebhookOldSecrets}
}

func (c SealedColumn) String() string { return c.table + "." + c.column }

// A SealedValue is ciphertext and where it lies.
type SealedValue struct {
	Owner, Row scalar.ID
	Value      scalar.Blob
}

// LockStale returns, in order, up to limit values that come after the given
// one and do not start with version. It passes over rows that others have
// locked, so it never waits for a request or deadlocks with one.
func (tab SealedColumns) LockStale(
	c SealedColumn, version scalar.Blob, after SealedValue, limit int,
) ([]SealedValue, error) {
	sql := fmt.Sprintf("SELECT %[1]s, id, %[2]s FROM %[3]s WHERE tenant_id = $1 AND substr(%[2]s, 1, %[4]d) <> $2",
		c.owner, c.column, c.table, VersionBytes)
	args := []any{tab.tx.tenant, version}
	if !after.Row.IsZero() {
		sql += " AND (" + c.owner + ", id) > ($3, $4)"
		args = append(args, after.Owner, after.Row)
	}
	var values []SealedValue
	tab.tx.query(func(scan func(...any) error) error {
		var v SealedValue
		err := scan(&v.Owner, &v.Row, &v.Value)
		values = append(values, v)
		return err
	}, fmt.Sprintf("%s ORDER BY 1, 2 LIMIT %d%s", sql, limit, tab.tx.on(" FOR UPDATE SKIP LOCKED", "")), args...)
	err := tab.tx.flush()
	return values, err
}

// Reseal queues new ciphertext for values from LockStale.
func (tab SealedColumns) Reseal(c SealedColumn, values []SealedValue) {
	rows := make([]row, len(values))
	for i := range values {
		v := &values[i]
		rows[i] = (row{{"id", &v.Row}, {c.column, &v.Value}})
		if c.owner != "id" {
			rows[i] = append(row{{c.owner, &v.Owner}}, rows[i]...)
		}
	}
	if len(rows) > 0 {
		tab.tx.update(c.table, len(rows[0])-1, rows)
	}
}

// KeyUse counts the rows that depend on one version of the keyring.
type KeyUse struct {
	Sealed   int // values that a rotation reseals
	Users    int // identifier hashes, at most
	CodeSets int
	Events   int
}

// Count adds the tenant's resealable values to use, by key version.
func (tab SealedColumns) Count(use map[int]KeyUse) error {
	for _, c := range ResealableColumns() {
		tab.tx.countByVersion(use, c.table, versionOf(c.column), func(u *KeyUse) *int { return &u.Sealed })
	}
	return tab.tx.flush()
}

// CountEvents adds the events, which a rotation cannot rewrite.
func (tab SealedColumns) CountEvents(use map[int]KeyUse) error {
	tab.tx.countByVersion(use, "events", versionOf("coalesce(sealed_text, ip_hash)"), func(u *KeyUse) *int { return &u.Events })
	return tab.tx.flush()
}

// versionOf is SQL for the key version of a value, as bytes.
func versionOf(value string) string {
	return fmt.Sprintf("substr(%s, 1, %d)", value, VersionBytes)
}

func (tx *Tx) countByVersion(use map[int]KeyUse, table, version string, field func(*KeyUse) *int) {
	tx.query(func(scan func(...any) error) error {
		var prefix scalar.Blob
		var rows int
		if err := scan(&prefix, &rows); err != nil {
			return err
		}
		counts := use[VersionOf(prefix)]
		*field(&counts) += rows
		use[VersionOf(prefix)] = counts
		return nil
	}, "SELECT "+version+", count(*) FROM "+table+" WHERE tenant_id = $1 AND "+version+" IS NOT NULL GROUP BY 1", tx.tenant)
}

// VersionOf returns the key version that a value starts with.
func VersionOf(value scalar.Blob) (version int) {
	for _, b := range []byte(value[:min(len(value), VersionBytes)]) {
		version = version<<8 | int(b)
	}
	return version
}
