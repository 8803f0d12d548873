// Package logtree is the hashing that makes a log show tampering: each event is a
// leaf of a Merkle tree as in RFC 6962, and a checkpoint names that tree's root.
// Stored seals and checkpoints that auditors hold depend on every format here.
package logtree

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math/bits"
	"strconv"
	"strings"

	"golang.org/x/mod/sumdb/tlog"

	"github.com/mfad/mfad/internal/scalar"
)

// A Hash is that of a leaf or of a subtree.
type Hash = tlog.Hash

// A Tree keeps only what it takes to grow: the roots of its largest whole subtrees,
// from left to right. There is one for each bit that is set in its size.
type Tree struct {
	size  int64
	roots []Hash
}

// ReadTree is the reverse of Tree.Size and Tree.Roots.
func ReadTree(size int64, roots scalar.Blob) Tree {
	t := Tree{size: size}
	for ; len(roots) >= tlog.HashSize; roots = roots[tlog.HashSize:] {
		t.roots = append(t.roots, Hash([]byte(roots[:tlog.HashSize])))
	}
	return t
}

// Size is the number of leaves.
func (t *Tree) Size() int64 { return t.size }

// Roots is the tree as it is stored.
func (t *Tree) Roots() scalar.Blob {
	roots := make([]byte, 0, len(t.roots)*tlog.HashSize)
	for _, root := range t.roots {
		roots = append(roots, root[:]...)
	}
	return scalar.Blob(roots)
}

// Add appends a leaf.
func (t *Tree) Add(leaf Hash) {
	for range bits.TrailingZeros64(^uint64(t.size)) { //nolint:gosec // It counts from 0.
		last := len(t.roots) - 1
		leaf, t.roots = tlog.NodeHash(t.roots[last], leaf), t.roots[:last]
	}
	t.roots = append(t.roots, leaf)
	t.size++
}

// Root is the hash of the whole tree.
func (t *Tree) Root() Hash {
	if len(t.roots) == 0 {
		return sha256.Sum256(nil)
	}
	root := t.roots[len(t.roots)-1]
	for i := len(t.roots) - 2; i >= 0; i-- {
		root = tlog.NodeHash(t.roots[i], root)
	}
	return root
}

// A Checkpoint says that a tenant's tree had a root when it had a size.
type Checkpoint struct {
	Tenant scalar.ID
	Size   int64
	Root   Hash
}

const originPrefix = "mfad/audit/"

// String is the text that is signed: the origin, the size and the root, a line each.
func (c Checkpoint) String() string {
	return fmt.Sprintf("%s%s\n%d\n%s\n", originPrefix, c.Tenant, c.Size, c.Root)
}

// ParseCheckpoint is the reverse of Checkpoint.String.
func ParseCheckpoint(text string) (c Checkpoint, err error) {
	if lines := strings.Split(text, "\n"); len(lines) > 3 {
		// Whatever does not parse is not spelled the same again.
		c.Tenant = scalar.ParseID(strings.TrimPrefix(lines[0], originPrefix))
		c.Size, _ = strconv.ParseInt(lines[1], 10, 64)
		c.Root, _ = tlog.ParseHash(lines[2])
	}
	if c.String() != text || c.Size < 0 {
		return Checkpoint{}, errors.New("the text is not that of a checkpoint")
	}
	return c, nil
}
