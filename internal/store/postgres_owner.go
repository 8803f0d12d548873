package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5/pgconn"
)

// inPublic finds a relation by the name that follows. Unlike to_regclass, it needs no
// privilege on the schema.
const inPublic = "FROM pg_class WHERE relnamespace = to_regnamespace('public') AND relname = "

// isOwner reports whether the login owns mfad's tables, or is the one to create them.
func (pg *postgres) isOwner(ctx context.Context) (owner bool, err error) {
	err = pg.pool.QueryRowContext(ctx, `SELECT coalesce(
		(SELECT pg_has_role(relowner, 'USAGE') `+inPublic+`'`+versionTable+`'),
		has_database_privilege(current_database(), 'CREATE'))`).Scan(&owner)
	if err != nil {
		return false, fmt.Errorf("inspecting the database: %w", err)
	}
	return owner, nil
}

// ownerLacks says what an owner still needs in order to migrate, or is null. Some
// providers keep the schema public for themselves.
const ownerLacks = `SELECT CASE
	WHEN to_regnamespace('public') IS NULL THEN format(
		'the database has no schema public; run %sCREATE SCHEMA public AUTHORIZATION %I%1$s', $1::text, current_user)
	WHEN NOT (has_schema_privilege('public', 'CREATE') AND has_schema_privilege('public', 'USAGE')) THEN format(
		'role %2$s may not create tables in the schema public; as %3$s, who owns that, '
		'run %1$sGRANT USAGE, CREATE ON SCHEMA public TO %2$I WITH GRANT OPTION%1$s',
		$1, current_user, (SELECT nspowner::regrole FROM pg_namespace WHERE nspname = 'public'))
	WHEN NOT has_database_privilege(current_database(), 'TEMPORARY') THEN format(
		'a migration needs temporary tables; run %sGRANT TEMPORARY ON DATABASE %I TO %I%1$s',
		$1, current_database(), current_user)
	END`

// explainMigration adds a cure to the failure of a migration, if it knows one.
func (pg *postgres) explainMigration(ctx context.Context, err error) error {
	failure, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return err
	}
	if blamed := pg.blameTrigger(failure); blamed != nil {
		return fmt.Errorf("%w: %w", blamed, failure)
	}
	switch failure.Code {
	case "2BP01":
		return fmt.Errorf("%w: %s; drop what depends on it, migrate, and then make that afresh", err, failure.Detail)
	case "42P07":
		return fmt.Errorf("%w; mfad needs that name, so rename what has it, and migrate again", err)
	case denied, "3F000":
	default:
		return err
	}
	if owner, unknown := pg.isOwner(ctx); unknown == nil && !owner {
		return fmt.Errorf("this login does not own the database (%w); "+
			"give the owner's URL, and name the servers' login with --runtime-role", failure)
	}
	var lack sql.NullString
	if pg.pool.QueryRowContext(ctx, ownerLacks, "`").Scan(&lack) == nil && lack.Valid {
		return fmt.Errorf("%s: %w", lack.String, failure)
	}
	if builtIn.MatchString(failure.Message) {
		return fmt.Errorf("%s: %w", pg.regrant(failure), failure)
	}
	return err
}

// requireSchema catches a grant of the schema public that did nothing. PostgreSQL only
// warns of that, when the login has the schema but may not pass it on.
func requireSchema(ctx context.Context, tx *sql.Tx, role string) error {
	var usable bool
	err := tx.QueryRowContext(ctx, "SELECT has_schema_privilege($1, 'public', 'USAGE')", role).Scan(&usable)
	if err != nil || usable {
		return err
	}
	// The role may be new, and would go with the transaction. The cure needs it.
	return errors.Join(errNoSchema(quoteRole(role)), tx.Commit())
}
