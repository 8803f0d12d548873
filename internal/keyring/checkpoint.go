package keyring

import (
	"crypto/ed25519"
	"errors"
	"slices"

	"golang.org/x/mod/sumdb/note"
)

const (
	checkpointSigner = "mfad/audit"
	// maxSignatures is the most that the package note reads.
	maxSignatures = 100
)

// A noteKey is one version's key for checkpoints of the audit log.
type noteKey struct {
	note.Verifier
	public  string
	private ed25519.PrivateKey
}

// Sign implements note.Signer.
func (k noteKey) Sign(text []byte) ([]byte, error) { return ed25519.Sign(k.private, text), nil }

// noteKeys are oldest first.
func (k *Keys) noteKeys() (keys []noteKey, err error) {
	for _, v := range k.versions {
		key := noteKey{private: ed25519.NewKeyFromSeed(v.checkpoints.Reveal())}
		if key.public, err = note.NewEd25519VerifierKey(checkpointSigner, key.private.Public().(ed25519.PublicKey)); err != nil {
			return nil, err
		}
		if key.Verifier, err = note.NewVerifier(key.public); err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	return keys, nil
}

// CheckpointKey is the newest public key for checkpoints, as note.NewVerifier reads it.
func (k *Keys) CheckpointKey() (string, error) {
	keys, err := k.noteKeys()
	if err != nil {
		return "", err
	}
	return keys[len(keys)-1].public, nil
}

// SignCheckpoint returns text as a note that every version has signed, so that the
// key which an auditor holds outlasts a rotation.
func (k *Keys) SignCheckpoint(text string) ([]byte, error) {
	keys, err := k.noteKeys()
	if err != nil {
		return nil, err
	}
	var signers []note.Signer
	for _, key := range slices.Backward(keys) {
		signers = append(signers, key)
	}
	return note.Sign(&note.Note{Text: text}, signers[:min(len(signers), maxSignatures)]...)
}

// OpenCheckpoint returns the text of a note that any version has signed.
func (k *Keys) OpenCheckpoint(signed []byte) (string, error) {
	keys, err := k.noteKeys()
	if err != nil {
		return "", err
	}
	var verifiers []note.Verifier
	for _, key := range keys {
		verifiers = append(verifiers, key)
	}
	opened, err := note.Open(signed, note.VerifierList(verifiers...))
	if err != nil {
		return "", errors.New("this is not a checkpoint that this store's keys have signed; " +
			"it has been altered, or is from another installation")
	}
	return opened.Text, nil
}
