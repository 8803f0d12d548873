package store

import (
	"encoding/binary"

	"github.com/mfad/mfad/internal/scalar"
)

// A row that grants or withholds access is believed only if it proves itself, with
// a MAC that somebody who can write to the database, but lacks the keys, cannot make.

// A Prover holds the keys for that. It keeps none of the text that it is given.
type Prover interface {
	// Prove returns a proof of text under the newest key. It starts with that version.
	Prove(text []byte) scalar.Blob
	// Proves reports whether Prove gave proof for text, under any version.
	Proves(proof scalar.Blob, text []byte) bool
	// Mark is a keyed hash of text, which no rotation changes.
	Mark(text []byte) scalar.ID
	// Hide encrypts a value, and binds it to text.
	Hide(value scalar.ID, text []byte) scalar.Blob
	// Unhide is the reverse of Hide.
	Unhide(hidden scalar.Blob, text []byte) (value scalar.ID, ok bool)
}

// ProveWith gives the transaction its keys. Without them it can touch only the
// keyring and the settings.
func (tx *Tx) ProveWith(p Prover) { tx.prover = p }

// prove returns the proof for these cells of a tenant's row.
func (tx *Tx) prove(table string, tenant scalar.ID, cells row) scalar.Blob {
	return tx.prover.Prove(tx.spell(table, tenant, cells))
}

// proves reports whether the cells are as mfad wrote them.
func (tx *Tx) proves(proof scalar.Blob, table string, tenant scalar.ID, cells row) bool {
	return tx.prover.Proves(proof, tx.spell(table, tenant, cells))
}

// spell writes cells out so that no others are spelled the same. The result lasts
// until the next call. Stored proofs depend on the spelling, and on the cells' order.
// An empty cell is left out, so a column can be added without proving every row anew.
func (tx *Tx) spell(table string, tenant scalar.ID, cells row) []byte {
	text := append(appendSized(tx.text[:0], table), tenant[:]...)
	for _, c := range cells {
		switch v := c.field.(type) {
		case *scalar.ID:
			if !v.IsZero() {
				text = append(appendSized(text, c.column), v[:]...)
			}
		case *scalar.Blob:
			text = appendText(text, c.column, string(*v))
		case *string:
			text = appendText(text, c.column, *v)
		case *scalar.Time:
			text = appendNumber(text, c.column, int64(*v))
		case *int:
			text = appendNumber(text, c.column, int64(*v))
		case *int64:
			text = appendNumber(text, c.column, *v)
		case *bool:
			if *v {
				text = appendSized(text, c.column)
			}
		default:
			panic("store: a proof cannot cover the column " + c.column)
		}
	}
	tx.text = text
	return text
}

func appendSized(text []byte, value string) []byte {
	return append(binary.AppendUvarint(text, uint64(len(value))), value...)
}

func appendText(text []byte, column, value string) []byte {
	if value == "" {
		return text
	}
	return appendSized(appendSized(text, column), value)
}

func appendNumber(text []byte, column string, value int64) []byte {
	if value == 0 {
		return text
	}
	return binary.AppendVarint(appendSized(text, column), value)
}
