package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pressly/goose/v3"
)

// A table is one of mfad's own. Both engines have it, with the same columns.
type table struct {
	name    string
	columns []string
}

// ownTables asks the migrations what there is to copy, by running them in memory.
// So a new table or column needs no code here. The order is that of creation, in
// which a table follows those that it refers to.
func ownTables(ctx context.Context) (tables []table, err error) {
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	db.SetMaxOpenConns(1)
	if err := migrate(ctx, goose.DialectSQLite3, db); err != nil {
		return nil, err
	}
	rows, err := db.QueryContext(ctx, `SELECT t.name, group_concat(c.name, ' ' ORDER BY c.cid)
		FROM sqlite_schema t, pragma_table_info(t.name) c
		WHERE t.type = 'table' AND t.name NOT IN ('sqlite_sequence', '`+versionTable+`') GROUP BY t.rowid ORDER BY t.rowid`)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		var name, columns string
		if err := rows.Scan(&name, &columns); err != nil {
			return nil, err
		}
		tables = append(tables, table{name, strings.Fields(columns)})
	}
	return tables, rows.Err()
}

// shared is true of the one table whose rows may belong to several tenants. It is
// reached through the memberships, so a row comes once for each of them.
func (t table) shared() bool { return t.name == "users" }

func (t table) walled() bool { return t.shared() || slices.Contains(t.columns, "tenant_id") }

// countedBy names the table that has a row for each that selectAll yields.
func (t table) countedBy() string {
	if t.shared() {
		return "tenant_memberships"
	}
	return t.name
}

func (t table) list(prefix string) string {
	return prefix + `"` + strings.Join(t.columns, `", `+prefix+`"`) + `"`
}

// selectAll is the query for all the rows that the transaction can see.
func (t table) selectAll(tx *Tx) string {
	switch {
	case !t.shared():
		return "SELECT " + t.list("") + " FROM " + t.name
	case tx.tenant.IsZero():
		return "SELECT " + t.list("u.") + " FROM tenant_memberships m CROSS JOIN users u WHERE u.id = m.user_id"
	}
	// Row security shows one user at a time. OFFSET keeps the two steps apart.
	return "SELECT " + t.list("u.") + `
		FROM (SELECT set_config('app.current_user_id', user_id::text, true)::uuid AS user_id FROM tenant_memberships OFFSET 0) m,
		LATERAL (SELECT * FROM users WHERE id = m.user_id OFFSET 0) u`
}

// columnTypes returns the engine's type for each column, and refuses a table that
// lacks one. Generated columns, which hold nothing of their own, are left out.
func (tx *Tx) columnTypes(t table) (map[string]string, error) {
	types := map[string]string{}
	tx.query(func(scan func(...any) error) error {
		var name, kind string
		err := scan(&name, &kind)
		types[name] = kind
		return err
	}, tx.on("SELECT attname::text, atttypid::regtype::text FROM pg_attribute "+
		"WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = ''",
		"SELECT name, type FROM pragma_table_info($1)"), t.name)
	if err := tx.flush(); err != nil {
		return nil, err
	}
	for _, name := range t.columns {
		if _, ok := types[name]; !ok {
			return nil, Damaged("the table %s is missing, or lacks a column", t.name)
		}
	}
	return types, nil
}

// refuseExtraValues stops a copy that would leave behind what somebody keeps in a
// column of their own, in the rows that the transaction can see.
func (tx *Tx) refuseExtraValues(t table, types map[string]string) error {
	for _, name := range slices.Sorted(maps.Keys(types)) {
		if slices.Contains(t.columns, name) {
			continue
		}
		extra := table{t.name, []string{strings.ReplaceAll(name, `"`, `""`)}}
		var used bool
		tx.query(into(&used),
			"SELECT EXISTS (SELECT 1 FROM ("+extra.selectAll(tx)+") extra WHERE "+extra.list("")+" IS NOT NULL)")
		if err := tx.flush(); err != nil {
			return err
		} else if used {
			return fmt.Errorf("the table %s has a column %s that mfad did not make, and cannot copy; "+
				"save its values, and then run `ALTER TABLE %[1]s DROP COLUMN %[3]s`", t.name, name, extra.list(""))
		}
	}
	return nil
}

// prepareToFill readies an empty target, and returns the statements that finish
// it once it is full. Nobody else sees it in between.
func (tx *Tx) prepareToFill(tables []table) (restore []string, err error) {
	var walls []string // They go back last, as they hide every row from the owner.
	for _, t := range tables {
		if tx.postgres() && t.walled() {
			tx.queue("ALTER TABLE " + t.name + " NO FORCE ROW LEVEL SECURITY")
			walls = append(walls, "ALTER TABLE "+t.name+" FORCE ROW LEVEL SECURITY")
		}
		var used bool
		tx.query(into(&used), "SELECT EXISTS (SELECT 1 FROM "+t.name+")")
		if err := tx.flush(); err != nil {
			return nil, err
		} else if used {
			return nil, errHoldsData
		}
		// An index is quicker to build from sorted rows than to keep up.
		tx.query(func(scan func(...any) error) error {
			var name, definition string
			err := scan(&name, &definition)
			tx.queue("DROP INDEX " + name)
			restore = append(restore, definition)
			return err
		}, tx.on(`SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index WHERE indrelid = $1::text::regclass
			AND NOT indisunique AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid)`,
			"SELECT name, sql FROM sqlite_schema WHERE type = 'index' AND tbl_name = $1 AND sql IS NOT NULL"), t.name)
		if tx.postgres() {
			// New events must follow the old ones. SQLite sees to that by itself.
			tx.query(appendTo(&restore), `SELECT format('SELECT setval(%L, max(%I)) FROM %s', pg_get_serial_sequence($1, attname), attname, $1)
				FROM pg_attribute WHERE attrelid = $1::text::regclass AND attidentity <> ''`, t.name)
			restore = append(restore, "ANALYZE "+t.name)
		}
		if err := tx.flush(); err != nil {
			return nil, err
		}
	}
	if tx.postgres() {
		// A foreign key's check is planned while its table is still small.
		tx.queue("SET LOCAL enable_seqscan = off")
	}
	return append(restore, walls...), nil
}
