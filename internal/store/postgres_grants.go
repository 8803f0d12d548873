package store

import (
	"context"
	"database/sql"
	"strings"
)

// grant gives a role all that a server needs, and no more.
func grant(ctx context.Context, tx *sql.Tx, role string) error {
	if _, err := tx.ExecContext(ctx, "REVOKE ALL ON ALL FUNCTIONS IN SCHEMA auth FROM PUBLIC"); err != nil {
		return err
	}
	return execEach(ctx, tx, role,
		// Default privileges may have given it more, such as the right to edit events.
		"REVOKE ALL ON "+strings.Join(ownTableNames(), ", ")+" FROM %s",
		"GRANT USAGE ON SCHEMA public, auth TO %s",
		"GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA auth TO %s",
		"GRANT SELECT ON "+versionTable+" TO %s",
		"GRANT SELECT, INSERT ON events, roles TO %s",
		"GRANT SELECT, INSERT, UPDATE ON keyring, settings, tenants, api_keys, staff TO %s",
		"GRANT SELECT, INSERT, UPDATE, DELETE ON event_spans, event_counts, kafka_cursors, witnesses, outbox, send_counts TO %s",
		"GRANT SELECT, INSERT, UPDATE, DELETE ON event_logs, event_seals, event_erasures, tenant_groups, member_labels TO %s",
		`GRANT SELECT, INSERT, UPDATE, DELETE ON users, tenant_memberships, tenant_membership_roles,
			members, member_counts, credential_owners, stranger_states, tickets, webhooks TO %s`,
	)
}
