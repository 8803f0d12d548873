package store

import (
	"strings"

	"github.com/mfad/mfad/internal/scalar"
)

// A cell pairs a column with a pointer to its field, which is an ID, Time,
// Blob, string, int, int64 or bool.
type cell struct {
	column string
	field  any
}

// A row is cells in a fixed order. The same list writes a struct and reads it.
type row []cell

// join puts each column's name in place of every %s in format, and sep between them.
func (r row) join(format, sep string) string {
	var text strings.Builder
	for i, c := range r {
		if i > 0 {
			text.WriteString(sep)
		}
		if format == "%s" {
			text.WriteString(c.column)
		} else {
			text.WriteString(strings.ReplaceAll(format, "%s", c.column))
		}
	}
	return text.String()
}

func (r row) columns() string { return r.join("%s", ", ") }

func (r row) fields() []any {
	fields := make([]any, len(r))
	for i, c := range r {
		fields[i] = c.field
	}
	return fields
}

// insert, update and remove queue writes to the tenant's rows. On PostgreSQL each
// is one statement, however many the rows, which must all have the same columns.

func (tx *Tx) insert(table string, rows []row) {
	if len(rows) > 0 {
		tx.store.engine.insert(tx, table, rows)
	}
}

// update finds each row by its first keys cells, and sets the others.
func (tx *Tx) update(table string, keys int, rows []row) {
	if len(rows) > 0 {
		tx.store.engine.update(tx, table, keys, rows)
	}
}

func (tx *Tx) remove(table string, keys []row) {
	if len(keys) > 0 {
		tx.store.engine.remove(tx, table, keys)
	}
}

// removeBy is remove for the rows whose column is one of ids.
func (tx *Tx) removeBy(table, column string, ids []scalar.ID) {
	rows := make([]row, len(ids))
	for i := range ids {
		rows[i] = row{{column, &ids[i]}}
	}
	tx.remove(table, rows)
}

// selectWhere queues a query for the rows whose column is one of ids. Each is
// read into the fields of shape, and then found is called.
func (tx *Tx) selectWhere(table, column string, ids []scalar.ID, suffix string, shape row, found func()) {
	anyOf, arg := tx.store.engine.anyOf(ids)
	fields := shape.fields()
	tx.query(func(scan func(...any) error) error {
		if err := scan(fields...); err != nil {
			return err
		}
		found()
		return nil
	}, "SELECT "+shape.columns()+" FROM "+table+" WHERE tenant_id = $1 AND "+column+anyOf+suffix, tx.tenant, arg)
}
