package keyring

import (
	"crypto/hmac"
	"crypto/sha256"
	"hash"
	"sync"

	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// Keys are the store's Prover. A proof and a mark are HMAC-SHA-256, cut to 128 bits.

// A macPool spares each row the setting up of a key, which costs as much as the hash.
type macPool struct{ sync.Pool }

type pooledMAC struct {
	hash.Hash
	sum [sha256.Size]byte
}

func newMACPool(key []byte) *macPool {
	return &macPool{sync.Pool{New: func() any { return &pooledMAC{Hash: hmac.New(sha256.New, key)} }}}
}

func (p *macPool) sum(text []byte) scalar.ID {
	h := p.Get().(*pooledMAC) // The pool holds no other kind.
	defer p.Put(h)
	h.Reset()
	h.Write(text)
	return scalar.ID(h.Sum(h.sum[:0]))
}

// Prove implements store.Prover.
func (k *Keys) Prove(text []byte) scalar.Blob {
	sum := k.newest().proofs.sum(text)
	return k.Prefix() + scalar.Blob(sum[:])
}

// Proves implements store.Prover.
func (k *Keys) Proves(proof scalar.Blob, text []byte) bool {
	v, err := k.version(store.VersionOf(proof))
	if err != nil || len(proof) < store.VersionBytes {
		return false
	}
	sum := v.proofs.sum(text)
	return hmac.Equal(sum[:], []byte(proof[store.VersionBytes:]))
}

// Mark implements store.Prover. Marks are summed, so all are under the first version.
func (k *Keys) Mark(text []byte) scalar.ID { return k.versions[0].marks.sum(text) }

// Hide implements store.Prover.
func (k *Keys) Hide(value scalar.ID, text []byte) scalar.Blob {
	v := k.newest()
	return scalar.Blob(v.digests.Seal([]byte(v.prefix), nil, value[:], text)) //nolint:gosec // The AEAD draws its own nonce.
}

// Unhide implements store.Prover.
func (k *Keys) Unhide(hidden scalar.Blob, text []byte) (value scalar.ID, ok bool) {
	v, err := k.version(store.VersionOf(hidden))
	if err != nil || len(hidden) < store.VersionBytes {
		return value, false
	}
	plain, err := v.digests.Open(nil, nil, []byte(hidden[store.VersionBytes:]), text)
	copy(value[:], plain)
	return value, err == nil
}
