package store

import (
	"encoding/binary"
	"math/bits"
	"strings"

	"github.com/mfad/mfad/internal/scalar"
)

// An older copy of a row has a good proof too, and a row that is gone needs none.
// So what changes slowly in a row is noted twice more: in its witness, which is in
// another table, and in its tenant's digest, which is the sum of all the witnesses.

// A witness is a row of witnesses. The zero witness is none.
type witness struct {
	foundBy, id, mark scalar.ID
}

func (w *witness) cells() row { return row{{"found_by", &w.foundBy}, {"id", &w.id}, {"mark", &w.mark}} }

// A digest is a sum of witnesses. What each adds is keyed and never stored, so that
// nobody can work out how to make up for one.
type digest struct{ high, low uint64 }

func digestOf(id scalar.ID) digest {
	return digest{binary.BigEndian.Uint64(id[:8]), binary.BigEndian.Uint64(id[8:])}
}

func (d digest) id() (id scalar.ID) {
	binary.BigEndian.PutUint64(id[:8], d.high)
	binary.BigEndian.PutUint64(id[8:], d.low)
	return id
}

func (d digest) plus(e digest) digest {
	low, carry := bits.Add64(d.low, e.low, 0)
	return digest{d.high + e.high + carry, low}
}

func (d digest) minus(e digest) digest {
	low, borrow := bits.Sub64(d.low, e.low, 0)
	return digest{d.high - e.high - borrow, low}
}

// share is what a witness adds to the digest of the transaction's tenant.
func (tx *Tx) share(w witness) digest {
	if w.mark.IsZero() {
		return digest{}
	}
	return digestOf(tx.prover.Mark(tx.spell("witnesses", tx.tenant, w.cells())))
}

// A testimony gathers what some changes of one tenant do to its witnesses, its digest
// and its counts, so that the three never part.
type testimony struct {
	gone, added, moved []row
	digest             digest
	counts             map[Profile]int
}

// replace puts one witness in the place of another, which has been read. Either may be none.
func (t *testimony) replace(tx *Tx, before, after witness) {
	if before == after {
		return
	}
	if !before.foundBy.IsZero() {
		t.gone = append(t.gone, before.cells()[:1])
	}
	if !after.mark.IsZero() {
		t.added = append(t.added, after.cells())
	}
	t.digest = t.digest.plus(tx.share(after)).minus(tx.share(before))
}

// move is replace for a witness that has not been read. Unless it was as before,
// the transaction fails with ErrOlderCopy.
func (t *testimony) move(tx *Tx, before, after witness) {
	t.moved = append(t.moved, row{
		{"was_found_by", &before.foundBy}, {"was", &before.mark}, {"found_by", &after.foundBy}, {"mark", &after.mark},
	})
	t.digest = t.digest.plus(tx.share(after)).minus(tx.share(before))
}

func (t *testimony) count(p Profile, members int) {
	if t.counts == nil {
		t.counts = map[Profile]int{}
	}
	t.counts[p] += members
}

// ErrOlderCopy is the ErrDamaged of a change to a member whom their witness contradicts.
var ErrOlderCopy = Damaged("a member's row differs from its witness, so one of them is an older copy; %s", Cure)

// Cure ends each message about a damaged row.
const Cure = "restore a whole backup, or see `mfad repair`"

func (tx *Tx) testify(t *testimony) {
	tx.remove("witnesses", t.gone)
	tx.insert("witnesses", t.added)
	tx.moveWitnesses(t.moved)
	tx.addCounts(t.counts, t.digest)
}

// moveWitnesses adds a row with no mark if any is missing, or is not as expected. The
// column refuses that, which checks them without a round trip of its own.
func (tx *Tx) moveWitnesses(moved []row) {
	const refusal = "INSERT INTO witnesses (tenant_id, found_by, id) "
	switch {
	case len(moved) == 0:
	case tx.postgres():
		source, args := unnest(tx.tenant, moved)
		tx.queue("WITH r AS (SELECT * FROM "+source+`),
			moved AS (UPDATE witnesses AS t SET found_by = r.found_by, mark = r.mark FROM r
				WHERE t.tenant_id = $1 AND t.found_by = r.was_found_by AND t.mark = r.was RETURNING 1) `+
			refusal+"SELECT $1, $1, $1 WHERE (SELECT count(*) FROM moved) < (SELECT count(*) FROM r)", args...)
	default:
		for _, r := range moved {
			queueEach(tx, "UPDATE witnesses SET found_by = ?4, mark = ?5 WHERE tenant_id = ?1 AND found_by = ?2 AND mark = ?3", []row{r})
			tx.queue(refusal+"SELECT $1, $1, $1 WHERE changes() = 0", tx.tenant)
		}
	}
}

// contradicted reports whether a driver's error is that refusal. The names are in
// the message in every language.
func contradicted(err error) bool {
	text := err.Error()
	return strings.Contains(text, "NOT NULL constraint failed: witnesses.mark") ||
		strings.Contains(text, "SQLSTATE 23502") && strings.Contains(text, "witnesses")
}

// queueWitnesses queues a query for those of the tenant's witnesses that exist.
func (tx *Tx) queueWitnesses(into map[scalar.ID]witness, foundBy ...scalar.ID) {
	var w witness
	tx.selectWhere("witnesses", "found_by", foundBy, "", w.cells(), func() { into[w.foundBy] = w })
}
