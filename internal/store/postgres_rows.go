package store

import (
	"context"
	"database/sql"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"
	"gorm.io/gorm"

	"github.com/mfad/mfad/internal/scalar"
)

func (*postgres) insert(tx *Tx, table string, rows []row) {
	source, args := unnest(tx.tenant, rows)
	columns := rows[0].columns()
	tx.queue("INSERT INTO "+table+" (tenant_id, "+columns+") SELECT $1::uuid, "+columns+" FROM "+source, args...)
}

func (*postgres) update(tx *Tx, table string, keys int, rows []row) {
	source, args := unnest(tx.tenant, rows)
	tx.queue("UPDATE "+table+" AS t SET "+rows[0][keys:].join("%s = r.%s", ", ")+" FROM "+source+
		" WHERE t.tenant_id = $1 AND "+rows[0][:keys].join("t.%s = r.%s", " AND "), args...)
}

func (*postgres) remove(tx *Tx, table string, keys []row) {
	source, args := unnest(tx.tenant, keys)
	tx.queue("DELETE FROM "+table+" AS t USING "+source+" WHERE t.tenant_id = $1 AND "+keys[0].join("t.%s = r.%s", " AND "), args...)
}

func (*postgres) anyOf(ids []scalar.ID) (string, any) {
	if len(ids) == 1 {
		return " = $2::uuid", ids[0]
	}
	return " = ANY ($2::uuid[])", ids
}

func (*postgres) tableOf(ids []scalar.ID) (string, any) {
	return "unnest($2::uuid[]) AS ids (asked)", ids
}

// unnest is SQL that yields rows as the table r, with its arguments after first.
// A single row goes as plain values, which cost the database much less. That is
// what a batch has for each tenant, when it is spread over many.
func unnest(first any, rows []row) (string, []any) {
	opening, brackets := "unnest(", "[]"
	if len(rows) == 1 {
		opening, brackets = "(SELECT ", ""
	}
	args := append(make([]any, 0, 1+len(rows[0])), first)
	var sql strings.Builder
	for i := range rows[0] {
		values, elementType := column(rows, i)
		args = append(args, values)
		sql.WriteString(", $" + strconv.Itoa(len(args)) + "::" + elementType + brackets)
	}
	return opening + sql.String()[2:] + ") AS r (" + rows[0].columns() + ")", args
}

// column is an array of the rows' i-th cells, or the cell itself of a single row.
func column(rows []row, i int) (values any, elementType string) {
	switch rows[0][i].field.(type) {
	case *scalar.ID:
		return gather(rows, i, uuidOf), "uuid"
	case *scalar.Time:
		return gather(rows, i, timestampOf), "timestamptz"
	case *scalar.Blob:
		return gather(rows, i, bytesOf), "bytea"
	case *int:
		return gather(rows, i, func(n int) int64 { return int64(n) }), "bigint"
	case *int64:
		return gather(rows, i, same[int64]), "bigint"
	case *bool:
		return gather(rows, i, same[bool]), "boolean"
	default:
		return gather(rows, i, same[string]), "text"
	}
}

func gather[From, To any](rows []row, i int, convert func(From) To) any {
	array := make(pgtype.FlatArray[To], len(rows))
	for j, r := range rows {
		array[j] = convert(*r[i].field.(*From)) // A column has one type.
	}
	if len(array) == 1 {
		return array[0]
	}
	return array
}

func same[T any](value T) T { return value }

func uuidOf(id scalar.ID) pgtype.UUID { return pgtype.UUID{Bytes: id, Valid: !id.IsZero()} }

func timestampOf(t scalar.Time) pgtype.Timestamptz {
	return pgtype.Timestamptz{Time: t.UTC(), Valid: t != 0}
}

func bytesOf(b scalar.Blob) []byte {
	if b == "" {
		return nil
	}
	return []byte(b)
}

// toPostgres puts the model's values in the driver's types.
func toPostgres(args []any) []any {
	converted := make([]any, len(args))
	for i, arg := range args {
		switch v := arg.(type) {
		case scalar.ID:
			arg = uuidOf(v)
		case scalar.Time:
			arg = timestampOf(v)
		case scalar.Blob:
			arg = bytesOf(v)
		case []scalar.ID:
			array := make(pgtype.FlatArray[pgtype.UUID], len(v))
			for j, id := range v {
				array[j] = uuidOf(id)
			}
			arg = array
		}
		converted[i] = arg
	}
	return converted
}

// These let pgx fill in the model's values without a detour through text.
type (
	pgID   scalar.ID
	pgTime scalar.Time
	pgBlob scalar.Blob
)

func (id *pgID) ScanUUID(v pgtype.UUID) error {
	*id = v.Bytes
	return nil
}

func (t *pgTime) ScanTimestamptz(v pgtype.Timestamptz) error {
	*t = pgTime(scalar.At(v.Time))
	return nil
}

func (b *pgBlob) ScanBytes(v []byte) error {
	*b = pgBlob(v)
	return nil
}

// fromPostgres changes dest, in place, to scan into the same fields.
func fromPostgres(dest []any) []any {
	for i, field := range dest {
		switch v := field.(type) {
		case *scalar.ID:
			dest[i] = (*pgID)(v)
		case *scalar.Time:
			dest[i] = (*pgTime)(v)
		case *scalar.Blob:
			dest[i] = (*pgBlob)(v)
		}
	}
	return dest
}

func (*postgres) orm(conn *sql.Conn) gorm.ConnPool { return ormConn{conn} }

// An ormConn applies toPostgres to what GORM sends.
type ormConn struct{ *sql.Conn }

func (c ormConn) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	return c.Conn.ExecContext(ctx, query, toPostgres(args)...)
}

func (c ormConn) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return c.Conn.QueryContext(ctx, query, toPostgres(args)...)
}

func (c ormConn) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	return c.Conn.QueryRowContext(ctx, query, toPostgres(args)...)
}
