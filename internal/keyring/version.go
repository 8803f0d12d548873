package keyring

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
	"github.com/mfad/mfad/internal/store"
)

// A version is one generation of keys. Its material is a root, from which each
// purpose gets a key of its own, and then a P-256 private key.
type version struct {
	prefix      scalar.Blob // the number, as it starts each sealed value
	createdAt   scalar.Time
	fingerprint scalar.ID

	data, digests cipher.AEAD
	// Random nonces allow a key 2^32 messages. Events are by far the most
	// numerous, so they do not draw on the seeds' allowance.
	events cipher.AEAD
	pepper secret.Bytes
	codes  secret.Bytes
	ips    secret.Bytes
	links  secret.Bytes
	sent   secret.Bytes
	signer *ecdsa.PrivateKey

	proofs, marks *macPool
	checkpoints   secret.Bytes // the seed of an Ed25519 key
}

func newMaterial() (secret.Bytes, error) {
	signer, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return secret.Bytes{}, err
	}
	private, err := signer.Bytes()
	if err != nil {
		return secret.Bytes{}, err
	}
	return secret.New(append(secret.Random(keyBytes).Reveal(), private...)), nil
}

func newVersion(row store.WrappedKey, material secret.Bytes) (*version, error) {
	var errs []error
	derive := func(purpose string) []byte {
		key, err := hkdf.Expand(sha256.New, material.Reveal()[:keyBytes], "mfad "+purpose, keyBytes)
		errs = append(errs, err)
		return key
	}
	sealer := func(purpose string) cipher.AEAD {
		aead, err := newAEAD(derive(purpose))
		errs = append(errs, err)
		return aead
	}
	signer, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), material.Reveal()[keyBytes:])
	v := &version{
		prefix:      scalar.Blob(binary.BigEndian.AppendUint32(nil, uint32(row.Version))), //nolint:gosec // It counts from 1.
		createdAt:   row.CreatedAt,
		fingerprint: row.Fingerprint,
		data:        sealer("data"),
		digests:     sealer("digests"),
		events:      sealer("events"),
		pepper:      secret.New(hex.AppendEncode(nil, derive("pepper"))),
		codes:       secret.New(derive("codes")),
		ips:         secret.New(derive("ips")),
		links:       secret.New(derive("links")),
		sent:        secret.New(derive("sent codes")),
		signer:      signer,
		proofs:      newMACPool(derive("proofs")),
		marks:       newMACPool(derive("marks")),
		checkpoints: secret.New(derive("checkpoints")),
	}
	if err := errors.Join(append(errs, err)...); err != nil {
		return nil, fmt.Errorf("reading keyring version %d: %w", row.Version, err)
	}
	return v, nil
}

// newAEAD returns AES-256-GCM that puts a random nonce before each message.
func newAEAD(key []byte) (cipher.AEAD, error) {
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}
