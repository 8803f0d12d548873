package store

import (
	"reflect"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/mfad/mfad/internal/scalar"
)

// Evidence is what vouches for the row of a key, a staff member or a group.
type Evidence struct {
	Proof scalar.Blob
	// Mark is that of the row's witness.
	Mark scalar.ID `gorm:"->"`
	// Harm is set if the two do not vouch for it. The row then reads as revoked.
	Harm Harm `gorm:"-"`
}

// Ended reports whether a row needs no revoking. A damaged one only reads as revoked,
// and would work again if the damage were undone.
func (e *Evidence) Ended(revokedAt scalar.Time) bool { return revokedAt != 0 && e.Harm == Sound }

func (e *Evidence) evidence() *Evidence { return e }

// A vouched is a pointer to a row that has Evidence.
type vouched[Row any] interface {
	*Row
	TableName() string
	evidence() *Evidence
	identity() scalar.ID
	// covered returns the cells that the proof covers. The witness has only the lasting ones.
	covered() (lasting, passing row)
}

// A principal is that of a key or a staff member.
type principal[Row any] interface {
	vouched[Row]
	revoke(at scalar.Time)
}

// vouch returns the proof and the witness that a row of the transaction's tenant should have.
func (tx *Tx) vouch(table string, id scalar.ID, lasting, passing row) (scalar.Blob, witness) {
	return tx.prove(table, tx.tenant, slices.Concat(lasting, passing)), tx.witnessOf(table, id, lasting)
}

func (tx *Tx) witnessOf(table string, id scalar.ID, lasting row) witness {
	return witness{id, id, tx.prover.Mark(tx.spell(table, tx.tenant, lasting))}
}

// stored is the witness that a row with this id was read with.
func (e *Evidence) stored(id scalar.ID) witness { return witness{id, id, e.Mark} }

// markOf is SQL for the mark of a row's witness. Within the row's own query it is of the same moment.
func markOf(tenant, id string) string {
	return "(SELECT mark FROM witnesses w WHERE w.tenant_id = " + tenant + " AND w.found_by = " + id + ")"
}

// readVouched returns the rows that a query finds, oldest first, as they are stored.
func readVouched[Row any, P vouched[Row]](tx *Tx, query *gorm.DB) (rows []Row, err error) {
	table := P(new(Row)).TableName()
	// Columns are named, as a prepared SELECT * fails once somebody has added one.
	if err := query.Statement.Parse(new(Row)); err != nil {
		return nil, err
	}
	columns := slices.Clone(query.Statement.Schema.DBNames)
	columns[slices.Index(columns, "mark")] = markOf(table+".tenant_id", table+".id") + " AS mark"
	err = query.Select(strings.Join(columns, ", ")).Order("id").Find(&rows).Error
	for i := range rows {
		p := P(&rows[i])
		lasting, passing := p.covered()
		switch e := p.evidence(); {
		case !tx.proves(e.Proof, table, tx.tenant, slices.Concat(lasting, passing)):
			e.Harm = Edited
		case tx.witnessOf(table, p.identity(), lasting).mark != e.Mark:
			e.Harm = Older
		}
	}
	return rows, err
}

// principals is readVouched for acting on. Whatever is not vouched for grants nothing.
func principals[Row any, P principal[Row]](tx *Tx, query *gorm.DB) ([]Row, error) {
	rows, err := readVouched[Row, P](tx, query)
	for i := range rows {
		if p := P(&rows[i]); p.evidence().Harm != Sound {
			p.revoke(unknownTime)
		}
	}
	return rows, err
}

// unknownTime is the earliest that is not "never".
const unknownTime scalar.Time = 1

func only[Row any](rows []Row, err error) (*Row, error) {
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	return &rows[0], nil
}

// withIDs is a query for some of the tenant's rows, which a transaction that writes
// locks first. A query that waited for the lock itself would see a stale witness.
func (tx *Tx) withIDs(table string, ids ...scalar.ID) *gorm.DB {
	if tx.postgres() && tx.mode.writes() {
		anyOf, arg := tx.store.engine.anyOf(ids)
		tx.queue("SELECT FROM "+table+" WHERE tenant_id = $1 AND id"+anyOf+" ORDER BY id FOR UPDATE", tx.tenant, arg)
	}
	return tx.own().Where("id IN ?", anys(ids))
}

// createVouched adds a row, with its proof and its witness.
func createVouched[Row any, P vouched[Row]](tx *Tx, p P) error {
	var t testimony
	vouchFor(tx, &t, p)
	tx.testify(&t)
	return tx.orm().Create(p).Error
}

// saveVouched queues the writing of all that the proofs of some locked rows cover.
func saveVouched[Row any, P vouched[Row]](tx *Tx, rows ...P) {
	var t testimony
	cells := make([]row, len(rows))
	for i, p := range rows {
		vouchFor(tx, &t, p)
		lasting, passing := p.covered()
		cells[i] = slices.Concat(lasting, passing, row{{"proof", &p.evidence().Proof}})
	}
	tx.update(P(new(Row)).TableName(), 1, cells)
	tx.testify(&t)
}

func vouchFor[Row any, P vouched[Row]](tx *Tx, t *testimony, p P) {
	lasting, passing := p.covered()
	proof, after := tx.vouch(p.TableName(), p.identity(), lasting, passing)
	t.replace(tx, p.evidence().stored(p.identity()), after)
	*p.evidence() = Evidence{Proof: proof, Mark: after.mark}
}

// values is the row as GORM takes it.
func (r row) values() map[string]any {
	values := make(map[string]any, len(r))
	for _, c := range r {
		values[c.column] = reflect.ValueOf(c.field).Elem().Interface()
	}
	return values
}
