package damage

import (
	"database/sql"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// A record is a row, by column.
type record map[string]any

// A dump is every table's rows.
type dump map[string][]record

// tables reads and writes whole tables, with no regard for foreign keys.
type tables struct {
	t       *testing.T
	db      *mfatest.Database
	conn    *sql.DB
	columns map[string][]string
	// These are by table.column.
	types    map[string]string
	nullable map[string]bool
}

func tablesOf(t *testing.T, db *mfatest.Database) *tables {
	all := &tables{t: t, db: db, conn: db.SQL(t), columns: map[string][]string{}, types: map[string]string{}, nullable: map[string]bool{}}
	catalog := `SELECT t.name AS t, c.name AS c, lower(c.type) AS kind, iif(c."notnull" OR c.pk, 'NO', 'YES') AS nullable
		FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%'`
	if db.IsPostgres() {
		catalog = `SELECT table_name::text AS t, column_name::text AS c, data_type::text AS kind, is_nullable::text AS nullable
			FROM information_schema.columns WHERE table_schema = 'public'`
	}
	for _, r := range all.query(catalog) {
		table, column := r["t"].(string), r["c"].(string)
		all.columns[table] = append(all.columns[table], column)
		all.types[table+"."+column], all.nullable[table+"."+column] = r["kind"].(string), r["nullable"] == "YES"
	}
	return all
}

func (all *tables) query(statement string) (records []record) {
	rows, err := all.conn.QueryContext(all.t.Context(), statement)
	mfatest.Check(all.t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	mfatest.Check(all.t, err)
	for rows.Next() {
		values, r := make([]any, len(columns)), record{}
		for i := range values {
			values[i] = new(any)
		}
		mfatest.Check(all.t, rows.Scan(values...))
		for i, column := range columns {
			r[column] = *values[i].(*any)
		}
		records = append(records, r)
	}
	mfatest.Check(all.t, rows.Err())
	return records
}

// dump reads the named tables, or else all of them.
func (all *tables) dump(names ...string) dump {
	if len(names) == 0 {
		names = slices.Collect(maps.Keys(all.columns))
	}
	d := dump{}
	for _, table := range names {
		d[table] = all.query("SELECT * FROM " + table + " ORDER BY 1, 2")
	}
	return d
}

// tryPut makes these the rows of their tables, unless a constraint refuses them.
func (all *tables) tryPut(d dump) error {
	tx, err := all.conn.BeginTx(all.t.Context(), nil)
	mfatest.Check(all.t, err)
	defer func() { _ = tx.Rollback() }()
	overriding := ""
	if all.db.IsPostgres() {
		overriding = " OVERRIDING SYSTEM VALUE"
		_, err := tx.ExecContext(all.t.Context(), "SET LOCAL session_replication_role = replica; SET LOCAL synchronous_commit = off")
		mfatest.Check(all.t, err)
	}
	for table, records := range d {
		_, err := tx.ExecContext(all.t.Context(), "DELETE FROM "+table)
		mfatest.Check(all.t, err)
		var lists []string
		var values []any
		for _, r := range records {
			var marks []string
			for _, column := range all.columns[table] {
				values = append(values, r[column])
				marks = append(marks, "?")
				if all.db.IsPostgres() {
					marks[len(marks)-1] = fmt.Sprint("$", len(values))
				}
			}
			lists = append(lists, "("+strings.Join(marks, ", ")+")")
		}
		if len(lists) == 0 {
			continue
		}
		insert := "INSERT INTO " + table + " (" + strings.Join(all.columns[table], ", ") + ")" + overriding + " VALUES "
		if _, err := tx.ExecContext(all.t.Context(), insert+strings.Join(lists, ", "), values...); err != nil {
			return err
		}
	}
	return tx.Commit()
}

func (all *tables) put(d dump) {
	all.t.Helper()
	mfatest.Check(all.t, all.tryPut(d))
}
