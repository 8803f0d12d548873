package logtree_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/mod/sumdb/tlog"

	"github.com/mfad/mfad/internal/logtree"
	"github.com/mfad/mfad/internal/scalar"
)

func TestRootIsThatOfTheWholeTree(t *testing.T) {
	var stored []tlog.Hash
	reader := tlog.HashReaderFunc(func(indexes []int64) (hashes []tlog.Hash, _ error) {
		for _, i := range indexes {
			hashes = append(hashes, stored[i])
		}
		return hashes, nil
	})
	var tree logtree.Tree
	for n := range int64(300) {
		if want, err := tlog.TreeHash(n, reader); err != nil || tree.Root() != want {
			t.Fatalf("with %d leaves the root is %v, want %v (%v)", n, tree.Root(), want, err)
		}
		record := fmt.Append(nil, n)
		hashes, err := tlog.StoredHashes(n, record, reader)
		if err != nil {
			t.Fatal(err)
		}
		stored = append(stored, hashes...)
		tree = logtree.ReadTree(tree.Size(), tree.Roots())
		tree.Add(tlog.RecordHash(record))
	}
}

func attempt() *logtree.Event {
	return &logtree.Event{
		ID: 7, At: 1_700_000_000_000, Type: []byte("verify.failed"), Actor: []byte("cli"), Reason: []byte("replay"),
		Method: []byte("totp"), Details: []byte("{}"), FactorID: bytes.Repeat([]byte{0x71}, 16),
		SubjectID: bytes.Repeat([]byte{0x81}, 16), IPHash: []byte("address"), SealedText: []byte("text"),
	}
}

func blanked() *logtree.Event {
	e := attempt()
	e.SubjectID, e.IPHash, e.SealedText = nil, nil, nil
	return e
}

func TestStoredLeavesKeepTheirMeaning(t *testing.T) {
	const fields = "\x0e\x80\xa0\xab\xfe\xf9\x62" + "\x0dverify.failed\x00\x03cli\x06replay\x04totp\x10qqqqqqqqqqqqqqqq\x02{}"
	hash := tlog.RecordHash([]byte(fields))
	want := "\x0e\x80\xa0\xab\xfe\xf9\x62" + string(hash[:]) + "\x00"
	if got := logtree.AppendLeaves(nil, []logtree.Leaf{new(logtree.Hasher).Seal(blanked())}); string(got) != want {
		t.Errorf("got %q\nwant %q", got, want)
	}

	const salt, hidden = "0123456789abcdef", "\x10\x81\x81\x81\x81\x81\x81\x81\x81\x81\x81\x81\x81\x81\x81\x81\x81\x07address\x04text"
	commitment := sha256.Sum256([]byte(salt + hidden))
	hash = tlog.RecordHash([]byte(fields + string(commitment[:])))
	leaves := logtree.ReadLeaves([]byte("\x0e\x80\xa0\xab\xfe\xf9\x62" + string(hash[:]) + "\x10" + salt))
	if !new(logtree.Hasher).Matches(attempt(), &leaves[0]) {
		t.Error("a salted leaf no longer fits its event")
	}
}

func TestErasureKeepsTheHashAndLosesTheSalt(t *testing.T) {
	var h logtree.Hasher
	sealed := h.Seal(attempt())
	if h.Seal(attempt()).Hash == sealed.Hash {
		t.Error("there is no salt, so a guess at the identifier could be tested")
	}
	erased := sealed
	h.Erase(attempt(), &erased)
	if erased.Hash != sealed.Hash || !h.Matches(blanked(), &erased) {
		t.Error("the erased event does not fit")
	}
	if h.Matches(blanked(), &sealed) || h.Matches(attempt(), &erased) {
		t.Error("an event fits on the wrong side of its erasure")
	}
	salted := logtree.AppendLeaves(nil, []logtree.Leaf{sealed})
	if bytes.Contains(logtree.AppendLeaves(nil, []logtree.Leaf{erased}), salted[len(salted)-16:]) {
		t.Error("the salt is still stored")
	}
	leaves := []logtree.Leaf{sealed, erased, h.Seal(&logtree.Event{ID: 1 << 50, At: -5})}
	if got := logtree.ReadLeaves(logtree.AppendLeaves(nil, leaves)); !slices.Equal(got, leaves) {
		t.Errorf("read back %v, want %v", got, leaves)
	}
}

func TestNoChangeToAnEventFitsItsLeafEvenAfterAnErasure(t *testing.T) {
	var h logtree.Hasher
	for field := range reflect.TypeFor[logtree.Event]().Fields() {
		leaf, changed := h.Seal(attempt()), attempt()
		if value := reflect.ValueOf(changed).Elem().FieldByIndex(field.Index); value.CanInt() {
			value.SetInt(value.Int() + 1)
		} else {
			value.Bytes()[0]++
		}
		before := h.Matches(changed, &leaf)
		h.Erase(changed, &leaf)
		changed.SubjectID, changed.IPHash, changed.SealedText = nil, nil, nil
		if before || h.Matches(changed, &leaf) {
			t.Errorf("a change to %s goes unnoticed", field.Name)
		}
	}
}

func TestCheckpointHasOneSpelling(t *testing.T) {
	want := logtree.Checkpoint{Tenant: scalar.NewID(), Size: 12, Root: tlog.RecordHash(nil)}
	text := want.String()
	if got, err := logtree.ParseCheckpoint(text); err != nil || got != want {
		t.Errorf("got %v, %v", got, err)
	}
	for _, bad := range []string{
		"", "\n\n\n", text[:len(text)-1], text + "more\n", text[1:],
		strings.Replace(text, "\n12", "\n012", 1), strings.Replace(text, "\n12", "\n-12", 1),
	} {
		if _, err := logtree.ParseCheckpoint(bad); err == nil {
			t.Errorf("%q was read", bad)
		}
	}
}
