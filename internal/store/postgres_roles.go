package store

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/pressly/goose/v3"
)

// MigratePostgres migrates a database as its owner, and grants what mfad needs
// to runtimeRole, a login that already exists. Without one it grants to the
// database's own runtime role, which it creates. It returns the role's name.
func MigratePostgres(ctx context.Context, url, runtimeRole string) (string, error) {
	pg, err := connectPostgres(ctx, url)
	if err != nil {
		return "", err
	}
	role, err := pg.migrate(ctx, runtimeRole)
	return role, errors.Join(pg.explainMigration(ctx, err), pg.close())
}

// prepare leaves the schema current and pg.role set, or says what stops it.
func (pg *postgres) prepare(ctx context.Context) error {
	owner, err := pg.isOwner(ctx)
	if err != nil {
		return err
	} else if owner {
		role, err := pg.migrate(ctx, "")
		if err != nil {
			return pg.explainMigration(ctx, err)
		}
		pg.role = role
		return nil
	}
	advice := pg.migrateAgain()
	var version int64
	if err := pg.pool.QueryRowContext(ctx, "SELECT max(version_id) FROM public."+versionTable).Scan(&version); err != nil {
		return fmt.Errorf("this login can neither read mfad's tables nor create them (%w); %s", err, advice)
	}
	if version < schemaVersion() {
		return errors.New("the database needs a migration that this login may not run; " + advice)
	}
	return refuseNewer(version)
}

// lockMigrations returns a transaction that keeps other servers out while goose
// works on a second connection. Its lock, unlike goose's own, cannot outlive a
// crash or be mislaid by a pooler.
func (pg *postgres) lockMigrations(ctx context.Context) (*sql.Tx, error) {
	for {
		tx, err := pg.pool.BeginTx(ctx, nil)
		if err != nil {
			return nil, err
		}
		var locked bool
		if err = tx.QueryRowContext(ctx, "SELECT pg_try_advisory_xact_lock($1)", migrationLock).Scan(&locked); locked {
			return tx, nil
		}
		// Wait outside a transaction. Behind a small pooler, those waiting in
		// one would hold the backend that the lock's holder needs.
		if err := errors.Join(err, tx.Rollback()); err != nil {
			return nil, err
		}
		time.Sleep(50 * time.Millisecond)
	}
}

func (pg *postgres) migrate(ctx context.Context, role string) (string, error) {
	guard, err := pg.lockMigrations(ctx)
	if err != nil {
		return "", fmt.Errorf("waiting for a turn to migrate: %w", err)
	}
	defer func() { _ = guard.Rollback() }()
	if role != "" {
		if err := checkRuntimeRole(ctx, guard, role); err != nil {
			return "", err
		}
	}
	if err := refuseOccupied(ctx, guard); err != nil {
		return "", err
	}
	if err := migrate(ctx, goose.DialectPostgres, pg.pool); err != nil {
		return "", err
	}
	if role == "" {
		if role, err = ensureRuntimeRole(ctx, guard); err != nil {
			return "", fmt.Errorf("setting up the runtime role: %w; give this login CREATEROLE, "+
				"or run `mfad migrate --runtime-role ROLE` and serve as that login", err)
		}
	}
	if err := grant(ctx, guard, role); err != nil {
		return "", fmt.Errorf("granting to the runtime role: %w", err)
	}
	if err := requireSchema(ctx, guard, role); err != nil {
		return "", err
	}
	return role, guard.Commit()
}

// checkRuntimeRole refuses a role that no server could start as. It also keeps
// out the name "public", which GRANT reads as everybody even when it is quoted.
func checkRuntimeRole(ctx context.Context, tx *sql.Tx, role string) error {
	var mighty bool
	err := tx.QueryRowContext(ctx, `SELECT rolsuper OR rolbypassrls OR pg_has_role(oid, current_user, 'USAGE')
		FROM pg_roles WHERE rolname = $1`, role).Scan(&mighty)
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return fmt.Errorf("there is no role %q; create it first, with CREATE ROLE and LOGIN", role)
	case err != nil:
		return fmt.Errorf("inspecting the runtime role: %w", err)
	case mighty:
		return fmt.Errorf("role %q is a superuser, has BYPASSRLS or has the owner's rights; name one that row security holds", role)
	}
	return nil
}

// ensureRuntimeRole makes a role that the login can drop to. Roles belong to
// the whole cluster, so each database gets one of its own.
func ensureRuntimeRole(ctx context.Context, tx *sql.Tx) (string, error) {
	const maxNameBytes = 63
	var database string
	if err := tx.QueryRowContext(ctx, "SELECT current_database()").Scan(&database); err != nil {
		return "", err
	}
	role := "mfad_runtime_" + database
	if len(role) > maxNameBytes {
		role = fmt.Sprintf("mfad_runtime_%.16x", sha256.Sum256([]byte(database)))
	}
	var exists bool
	if err := tx.QueryRowContext(ctx, "SELECT EXISTS (SELECT FROM pg_roles WHERE rolname = $1)", role).Scan(&exists); err != nil {
		return "", err
	}
	if !exists {
		if err := execEach(ctx, tx, role, "CREATE ROLE %s NOLOGIN NOSUPERUSER NOBYPASSRLS"); err != nil {
			return "", err
		}
	}
	// From PostgreSQL 16, being a member no longer implies SET ROLE.
	var canDrop bool
	err := tx.QueryRowContext(ctx, `SELECT pg_has_role($1::name,
		CASE WHEN current_setting('server_version_num')::int >= 160000 THEN 'SET' ELSE 'MEMBER' END)`, role).Scan(&canDrop)
	if err != nil || canDrop {
		return role, err
	}
	return role, execEach(ctx, tx, role, "GRANT %s TO SESSION_USER")
}

// execEach runs statements with role, quoted, in place of %s.
func execEach(ctx context.Context, tx *sql.Tx, role string, statements ...string) error {
	for _, statement := range statements {
		if _, err := tx.ExecContext(ctx, strings.Replace(statement, "%s", pgx.Identifier{role}.Sanitize(), 1)); err != nil {
			return err
		}
	}
	return nil
}
