package store

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5"
	modernc "modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// afterTrigger matches the definition of a trigger that runs once its row is written.
// SQLite keeps only the text, and takes a trigger that names no time to run before.
var afterTrigger = func() *regexp.Regexp {
	const (
		gap    = `(?:\s|--[^\n]*\n|/\*(?:[^*]|\*+[^*/])*\*+/)`
		quoted = `(?:"[^"]*")+|(?:'[^']*')+|(?:\x60[^\x60]*\x60)+|\[[^\]]*\]`
		plain  = `[\w$[:^ascii:]]+`
	)
	return regexp.MustCompile(`(?i)^CREATE TRIGGER (?:` + quoted + `|` + plain + gap + `)` + gap + `*AFTER\b`)
}()

// inspect finds what could change the effect of a statement on mfad's own tables.
func (*sqlite) inspect(tx *Tx) error {
	var found []string
	tx.query(func(scan func(...any) error) error {
		var kind, name, table, definition string
		if err := scan(&kind, &name, &table, &definition); err != nil {
			return err
		}
		if kind == "view" {
			found = append(found, fmt.Sprintf("the view %s stands in the place of mfad's table; "+
				"drop it and put the table back, or restore a backup", name))
		} else if !afterTrigger.MatchString(definition) {
			found = append(found, fmt.Sprintf("table %s has the trigger %s, which can swallow a write; "+
				"make it an AFTER trigger, or run `DROP TRIGGER %s`", table, name, pgx.Identifier{name}.Sanitize()))
		}
		return nil
	}, "SELECT type, name, tbl_name, sql FROM sqlite_schema WHERE type IN ('trigger', 'view') AND lower(tbl_name) IN "+
		ownTableList)
	if err := tx.flush(); err != nil || len(found) == 0 {
		return err
	}
	return Damaged("%s", strings.Join(found, "; "))
}

// SQLite does not say which trigger it was.
var errTrigger = Damaged("a trigger that mfad did not make has failed; mend it or drop it. To list the triggers, " +
	"run `SELECT sql FROM sqlite_schema WHERE type = 'trigger'`")

// lackedByTrigger is how SQLite reports a table or a column that a trigger needs.
var lackedByTrigger = regexp.MustCompile(`no such table: main\.|no such column: (?i:new|old)\.`)

func (lite *sqlite) classify(err error) error {
	failure, ok := errors.AsType[*modernc.Error](err)
	if !ok {
		return nil
	}
	switch failure.Code() {
	case sqlite3.SQLITE_CONSTRAINT_UNIQUE, sqlite3.SQLITE_CONSTRAINT_PRIMARYKEY:
		return ErrConflict
	case sqlite3.SQLITE_CONSTRAINT_TRIGGER:
		return errTrigger
	case sqlite3.SQLITE_IOERR_SHORT_READ: // Only the log can end sooner than SQLite expects.
		return lite.log.explain(logLost)
	}
	if lackedByTrigger.MatchString(failure.Error()) {
		return errTrigger
	}
	const primaryCode = 0xff
	switch failure.Code() & primaryCode {
	case sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR,
		sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_INTERRUPT:
		return ErrUnavailable
	case sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB: // The first is for a missing table or column.
		return Damaged("the file is not as mfad made it; if a backup was restored, restart mfad, and otherwise restore one")
	}
	return nil
}
