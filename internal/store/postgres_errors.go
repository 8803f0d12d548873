package store

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

var errEncoding = errors.New("the database's encoding cannot hold this text; " +
	"leave out such characters, or use a database with ENCODING 'UTF8'")

const denied = "42501"

func (pg *postgres) classify(err error) error {
	failure, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return nil
	}
	if err := pg.blameTrigger(failure); err != nil {
		return err
	}
	switch failure.Code {
	case "23505", "23503", "40001", "40P01": // unique key, foreign key, serialization, deadlock
		return ErrConflict
	case "55P03":
		return ErrBusy
	case "25006", "25P03", "25P04": // a standby; left idle for too long; out of time
		return ErrUnavailable
	case "22P05":
		return errEncoding
	case denied:
		return Damaged("%s", pg.regrant(failure))
	case "42P01", "42703", "42883", "3F000", "42704", "22023", "0A000", "42804", // missing or changed
		"XX001", "XX002": // corrupt
		return Damaged("a table, function or role is not as mfad made it; "+
			"if a backup was restored, %s, and otherwise restore one", pg.migrateAgain())
	}
	switch classOf(failure) {
	case "08", "53", "57", "58": // connection, resources, shutdown, I/O
		return ErrUnavailable
	}
	return nil
}

func classOf(failure *pgconn.PgError) string { return failure.Code[:min(2, len(failure.Code))] }

// triggerFunction finds, in an error's context, a function with no arguments, as those
// of triggers are. The words around it may be in any language.
var triggerFunction = regexp.MustCompile(`(?m)^(?:\S+ )?PL/pgSQL\S* (?:\S+ )?((?:"[^"]+"|[\w.])+\(\))`)

// blameTrigger returns nil unless somebody's trigger failed, in a way that will not pass.
func (pg *postgres) blameTrigger(failure *pgconn.PgError) error {
	calls := triggerFunction.FindAllStringSubmatch(failure.Where, -1)
	if len(calls) == 0 {
		return nil
	}
	function := calls[len(calls)-1][1] // The outermost comes last.
	if strings.HasPrefix(function, "auth.") {
		return nil
	}
	const cause = "the trigger function %[1]s, which mfad did not make, "
	if failure.Code == denied {
		return Damaged(cause+"lacks a privilege; grant that to %[2]s, or run `ALTER FUNCTION %[1]s SECURITY DEFINER`",
			function, pg.servingRole())
	}
	switch classOf(failure) {
	case "22", "23", "3F", "42", "P0": // data, constraint, schema, name, RAISE
		return Damaged(cause+"fails; mend it, knowing that mfad's search path is public alone, "+
			"or drop it with its triggers: run `DROP FUNCTION %[1]s CASCADE`", function)
	}
	return nil
}

// builtIn finds the name of one of PostgreSQL's own functions or views.
var builtIn = regexp.MustCompile(`\b(?:pg|txid)_\w+`)

// regrant says how to get back what was denied. mfad can grant only what it made.
func (pg *postgres) regrant(failure *pgconn.PgError) string {
	name := builtIn.FindString(failure.Message)
	privilege := "EXECUTE ON FUNCTION " + name
	switch {
	case name == "":
		return "a privilege has been revoked; to grant them all afresh, " + pg.migrateAgain()
	case name == "pg_logical_emit_message" && pg.version >= 17_00_00:
		privilege += "(boolean, text, text, boolean)"
	case name == "pg_logical_emit_message":
		privilege += "(boolean, text, text)"
	case strings.Contains(name, "advisory"):
		privilege += "(bigint), " + name + "(integer, integer)"
	case !strings.Contains(failure.Message, "function"):
		privilege = "SELECT ON " + name
	}
	return fmt.Sprintf("mfad needs %s, which has been revoked; as a superuser, run `GRANT %s TO %s`",
		name, privilege, pg.servingRole())
}

// servingRole is the name, in SQL, of the role that transactions run as.
func (pg *postgres) servingRole() string {
	if pg.role == loginRole {
		return quoteRole(pg.login)
	}
	return quoteRole(pg.role)
}

var plainName = regexp.MustCompile(`^[a-z][a-z0-9]*_[a-z0-9_]+$`)

// quoteRole spares the reader quotes, which a log would escape, if the name has an
// underscore: the keywords that do are all names that no role may have.
func quoteRole(name string) string {
	if plainName.MatchString(name) {
		return name
	}
	return pgx.Identifier{name}.Sanitize()
}

// migrateAgain is the advice that renews the grants of the role that transactions run as.
func (pg *postgres) migrateAgain() string {
	if pg.role == loginRole {
		return "run `mfad migrate --runtime-role " + pg.login + "` with the owner's URL"
	}
	return "run `mfad migrate`"
}

// errNoSchema stands in for PostgreSQL's own answer, which would be that no table exists.
func errNoSchema(role string) error {
	return Damaged("role %[1]s may not use the schema public; "+
		"as that schema's owner, run `GRANT USAGE ON SCHEMA public TO %[1]s`", role)
}
