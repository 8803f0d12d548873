package logtree

import (
	"bufio"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"io"

	"golang.org/x/mod/sumdb/tlog"

	"github.com/mfad/mfad/internal/scalar"
)

const saltBytes = 16

// An Event is a row of the log as bytes, so that one that has been mangled can be
// hashed too, and so that a reader can use the same room for every row.
type Event struct {
	ID                                   int64
	At                                   scalar.Time
	Type, Actor, Reason, Method, Details []byte
	SubjectID, FactorID                  []byte
	IPHash, SealedText                   []byte
}

// subject tells a member's id, which stays, from one that is derived from an identifier.
func (e *Event) subject() (kept, erasable []byte) {
	if len(e.SubjectID) == len(scalar.ID{}) && scalar.ID(e.SubjectID).IsDerived() {
		return nil, e.SubjectID
	}
	return e.SubjectID, nil
}

// Erasable reports whether the event has anything that an erasure would blank.
func (e *Event) Erasable() bool {
	_, subject := e.subject()
	return len(subject)+len(e.IPHash)+len(e.SealedText) > 0
}

// A Leaf is what is kept of an event when it is sealed.
type Leaf struct {
	ID   int64
	At   scalar.Time
	Hash Hash
	// The hash covers what can be erased through a salted commitment. An erasure puts
	// that in the salt's place, after which nobody can test a guess at what was there.
	opening     [sha256.Size]byte
	openingSize byte // 0, saltBytes, or that of a commitment
}

// A Hasher makes and checks leaves. The zero value is ready, for one goroutine.
type Hasher struct {
	text   []byte
	salt   [saltBytes]byte
	random *bufio.Reader
}

// Seal returns the event's leaf.
func (h *Hasher) Seal(e *Event) Leaf {
	leaf := Leaf{ID: e.ID, At: e.At}
	if e.Erasable() {
		if h.random == nil {
			h.random = bufio.NewReader(rand.Reader)
		}
		_, _ = io.ReadFull(h.random, h.salt[:]) // That reader never fails.
		copy(leaf.opening[:], h.salt[:])
		leaf.openingSize = saltBytes
	}
	leaf.Hash = h.hash(e, &leaf)
	return leaf
}

// Matches reports whether the event is as it was sealed, or as Erase has accounted for.
func (h *Hasher) Matches(e *Event, leaf *Leaf) bool {
	return e.Erasable() == (leaf.openingSize == saltBytes) && h.hash(e, leaf) == leaf.Hash
}

// Erase makes the leaf fit the event as it will be once it is erased. It leaves that
// of an event which has been changed, or the change would pass for part of the erasure.
func (h *Hasher) Erase(e *Event, leaf *Leaf) {
	if e.Erasable() && h.Matches(e, leaf) {
		leaf.opening, leaf.openingSize = h.commit(e, leaf), sha256.Size
	}
}

func (h *Hasher) commit(e *Event, leaf *Leaf) [sha256.Size]byte {
	_, subject := e.subject()
	h.text = appendSized(append(h.text[:0], leaf.opening[:saltBytes]...), subject, e.IPHash, e.SealedText)
	return sha256.Sum256(h.text)
}

func (h *Hasher) hash(e *Event, leaf *Leaf) Hash {
	commitment := leaf.opening
	if leaf.openingSize == saltBytes {
		commitment = h.commit(e, leaf)
	}
	subject, _ := e.subject()
	h.text = binary.AppendVarint(binary.AppendVarint(h.text[:0], e.ID), int64(e.At))
	h.text = appendSized(h.text, e.Type, subject, e.Actor, e.Reason, e.Method, e.FactorID, e.Details)
	if leaf.openingSize > 0 {
		h.text = append(h.text, commitment[:]...)
	}
	return tlog.RecordHash(h.text)
}

func appendSized(text []byte, fields ...[]byte) []byte {
	for _, field := range fields {
		text = append(binary.AppendUvarint(text, uint64(len(field))), field...)
	}
	return text
}

// AppendLeaves spells leaves as they are stored. Each id and time is a step from the last.
func AppendLeaves(text []byte, leaves []Leaf) []byte {
	last := &Leaf{}
	for i := range leaves {
		leaf := &leaves[i]
		text = binary.AppendVarint(binary.AppendVarint(text, leaf.ID-last.ID), int64(leaf.At-last.At))
		text = append(append(text, leaf.Hash[:]...), leaf.openingSize)
		text = append(text, leaf.opening[:leaf.openingSize]...)
		last = leaf
	}
	return text
}

// ReadLeaves is the reverse of AppendLeaves, for text that is proved to have come from it.
func ReadLeaves(text []byte) []Leaf {
	leaves := make([]Leaf, 0, len(text)/(tlog.HashSize+3))
	step := func() int64 {
		value, n := binary.Varint(text)
		text = text[n:]
		return value
	}
	for last := (Leaf{}); len(text) > 0; {
		leaf := Leaf{ID: last.ID + step()}
		leaf.At = last.At + scalar.Time(step())
		leaf.Hash, leaf.openingSize = Hash(text), text[tlog.HashSize]
		text = text[tlog.HashSize+1:]
		copy(leaf.opening[:], text[:leaf.openingSize])
		text = text[leaf.openingSize:]
		leaves, last = append(leaves, leaf), leaf
	}
	return leaves
}
