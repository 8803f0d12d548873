package store

import (
	"context"
	"database/sql"
)

// Outdated reports whether the store is from an earlier release, so that opening it
// would migrate it. It changes nothing. A store that cannot be read is not outdated:
// opening it will say what is wrong.
func (p Place) Outdated(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, txTimeout+connectTimeout)
	defer cancel()
	var db *sql.DB
	var err error
	if p.URL != "" {
		db, err = p.connect(ctx)
	} else {
		// A connection that could write would apply whatever log lies beside the file.
		db, err = openPool(p.Path, "ro")
	}
	if err != nil {
		return false
	}
	defer func() { _ = db.Close() }()
	var version int64
	err = db.QueryRowContext(ctx, "SELECT max(version_id) FROM "+p.qualify(versionTable)).Scan(&version)
	return err == nil && version > 0 && version < schemaVersion()
}
