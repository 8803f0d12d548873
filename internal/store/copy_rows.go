package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
)

// Between the two stores a value is as SQLite keeps it: nil, an int64, a string or
// a []byte. Unlike the model's types, these tell NULL from zero.

// A batch ends at either of these, which bound a copy's memory.
const batchRows, batchBytes = 2000, 1 << 20

// readAll passes on, in batches, all the rows of a table that the transaction can see.
func (tx *Tx) readAll(t table, each func(rows [][]any) error) error {
	var (
		rows [][]any
		size int
	)
	dest := make([]any, len(t.columns))
	tx.query(func(scan func(...any) error) error {
		values := make([]any, len(dest))
		for i := range values {
			dest[i] = &values[i]
		}
		if err := scan(dest...); err != nil {
			return err
		}
		for i, value := range values {
			neutral, bytes, ok := neutralValue(value)
			if !ok {
				return fmt.Errorf("the column %s holds a %T, which cannot be copied", t.columns[i], value)
			}
			values[i], size = neutral, size+bytes
		}
		rows = append(rows, values)
		if len(rows) < batchRows && size < batchBytes {
			return nil
		}
		full := rows
		rows, size = nil, 0
		if err := tx.ctx.Err(); err != nil {
			return err
		}
		return each(full)
	}, t.selectAll(tx))
	if err := tx.flush(); err != nil || len(rows) == 0 {
		return err
	}
	return each(rows)
}

func neutralValue(value any) (neutral any, bytes int, ok bool) {
	switch v := value.(type) {
	case nil, int64:
		return value, 0, true
	case int32:
		return int64(v), 0, true
	case bool:
		if v {
			return int64(1), 0, true
		}
		return int64(0), 0, true
	case time.Time:
		return v.UnixMilli(), 0, true
	case string:
		return value, len(v), true
	case [16]byte:
		return v[:], len(v), true
	case []byte:
		if v == nil { // An empty one, which would be written as NULL.
			return []byte{}, 0, true
		}
		return value, len(v), true
	}
	return nil, 0, false
}

// appendValues spells a row so that no other is spelled the same.
func appendValues(text []byte, values []any) []byte {
	for _, value := range values {
		switch v := value.(type) {
		case int64:
			text = binary.AppendVarint(append(text, 'i'), v)
		case string:
			text = append(binary.AppendUvarint(append(text, 's'), uint64(len(v))), v...)
		case []byte:
			text = append(binary.AppendUvarint(append(text, 'b'), uint64(len(v))), v...)
		default:
			text = append(text, 'n')
		}
	}
	return text
}

// writerOf returns a function that adds rows to a table.
func (tx *Tx) writerOf(t table) (func(rows [][]any) error, error) {
	types, err := tx.columnTypes(t)
	if err != nil {
		return nil, err
	}
	insert, again := "INSERT INTO "+t.name+" ("+t.list("")+")", ""
	if t.shared() {
		again = " ON CONFLICT (id) DO NOTHING"
	}
	if !tx.postgres() {
		insert += " VALUES (?" + strings.Repeat(", ?", len(t.columns)-1) + ")" + again
		return func(rows [][]any) error {
			for _, values := range rows {
				tx.queue(insert, values...)
			}
			return tx.flush()
		}, nil
	}
	arrays := make([]string, len(t.columns))
	for i, name := range t.columns {
		arrays[i] = fmt.Sprintf("$%d::%s[]", i+1, types[name])
	}
	insert += " OVERRIDING SYSTEM VALUE SELECT * FROM unnest(" + strings.Join(arrays, ", ") + ")" + again
	return func(rows [][]any) (err error) {
		args := make([]any, len(t.columns))
		for i, name := range t.columns {
			if args[i], err = postgresArray(types[name], rows, i); err != nil {
				return fmt.Errorf("the column %s: %w", name, err)
			}
		}
		tx.queue(insert, args...)
		return tx.flush()
	}, nil
}

// postgresArray gathers one column of rows. A value that its type cannot hold,
// such as an id of the wrong length, is changed, and so fails the comparison.
func postgresArray(kind string, rows [][]any, i int) (any, error) {
	switch kind {
	case "uuid":
		return arrayOf(rows, i, func(b []byte) pgtype.UUID {
			id := pgtype.UUID{Valid: true}
			copy(id.Bytes[:], b)
			return id
		})
	case "timestamp with time zone":
		return arrayOf(rows, i, func(ms int64) pgtype.Timestamptz { return pgtype.Timestamptz{Time: time.UnixMilli(ms), Valid: true} })
	case "boolean":
		return arrayOf(rows, i, func(n int64) pgtype.Bool { return pgtype.Bool{Bool: n != 0, Valid: true} })
	case "integer", "bigint":
		return arrayOf(rows, i, func(n int64) pgtype.Int8 { return pgtype.Int8{Int64: n, Valid: true} })
	case "text":
		return arrayOf(rows, i, func(s string) pgtype.Text { return pgtype.Text{String: s, Valid: true} })
	case "bytea":
		return arrayOf(rows, i, same[[]byte])
	}
	return nil, fmt.Errorf("its type, %s, cannot be copied", kind)
}

// arrayOf leaves To's zero value, which is NULL, for each nil.
func arrayOf[From, To any](rows [][]any, i int, convert func(From) To) (pgtype.FlatArray[To], error) {
	array := make(pgtype.FlatArray[To], len(rows))
	for j, values := range rows {
		if value, ok := values[i].(From); ok {
			array[j] = convert(value)
		} else if values[i] != nil {
			return nil, errors.New("it has another type in the source")
		}
	}
	return array, nil
}
