package store

import (
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/mfad/mfad/internal/scalar"
)

// There are no round trips to save, and a prepared statement for each row is
// quicker than unpacking many rows inside SQLite.

func (*sqlite) insert(tx *Tx, table string, rows []row) {
	queueEach(tx, "INSERT INTO "+table+" (tenant_id, "+rows[0].columns()+") VALUES (?"+strings.Repeat(", ?", len(rows[0]))+")", rows)
}

func (*sqlite) update(tx *Tx, table string, keys int, rows []row) {
	cells := assignments(rows[0])
	queueEach(tx, "UPDATE "+table+" SET "+strings.Join(cells[keys:], ", ")+
		" WHERE tenant_id = ?1 AND "+strings.Join(cells[:keys], " AND "), rows)
}

func (*sqlite) remove(tx *Tx, table string, keys []row) {
	queueEach(tx, "DELETE FROM "+table+" WHERE tenant_id = ?1 AND "+strings.Join(assignments(keys[0]), " AND "), keys)
}

// assignments is "column = ?n" for each cell, counting from after the tenant.
func assignments(r row) []string {
	cells := make([]string, len(r))
	for i, c := range r {
		cells[i] = c.column + " = ?" + strconv.Itoa(i+2)
	}
	return cells
}

func queueEach(tx *Tx, sql string, rows []row) {
	tenant := new(tx.tenant)[:]
	for _, r := range rows {
		args := append(make([]any, 0, 1+len(r)), tenant)
		for _, c := range r {
			args = append(args, driverValue(c.field))
		}
		tx.queue(sql, args...)
	}
}

// driverValue spares database/sql its reflection.
func driverValue(field any) any {
	switch v := field.(type) {
	case *scalar.ID:
		if !v.IsZero() {
			return new(*v)[:]
		}
	case *scalar.Blob:
		if *v != "" {
			return []byte(*v)
		}
	case *scalar.Time:
		if *v != 0 {
			return int64(*v)
		}
	case *int:
		return int64(*v)
	case *int64:
		return *v
	case *bool:
		return *v
	case *string:
		return *v
	default:
		return field
	}
	return nil
}

func (*sqlite) anyOf(ids []scalar.ID) (string, any) {
	if len(ids) == 1 {
		return " = $2", ids[0]
	}
	return " IN (SELECT unhex(value) FROM json_each($2))", hexArray(ids)
}

func (*sqlite) tableOf(ids []scalar.ID) (string, any) {
	return "(SELECT unhex(value) AS asked FROM json_each($2))", hexArray(ids)
}

func hexArray(ids []scalar.ID) string {
	array := make([]byte, 0, 2+len(ids)*(2*len(scalar.ID{})+3))
	for _, id := range ids {
		array = append(hex.AppendEncode(append(array, `,"`...), id[:]), '"')
	}
	return "[" + strings.TrimPrefix(string(array), ",") + "]"
}
