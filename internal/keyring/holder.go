package keyring

import (
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"errors"

	"github.com/mfad/mfad/internal/secret"
)

// SealFor encrypts a value for whoever holds a random token that is stored only
// as a hash. The master key does not open it.
func SealFor(token, value secret.Bytes) ([]byte, error) {
	aead, err := holderSealer(token)
	if err != nil {
		return nil, err
	}
	return aead.Seal(nil, nil, value.Reveal(), nil), nil //nolint:gosec // The AEAD draws its own nonce.
}

// OpenFor decrypts a value from SealFor.
func OpenFor(token secret.Bytes, sealed []byte) (secret.Bytes, error) {
	aead, err := holderSealer(token)
	if err != nil {
		return secret.Bytes{}, err
	}
	value, err := aead.Open(nil, nil, sealed, nil)
	if err != nil {
		return secret.Bytes{}, errors.New("the value was sealed for another token, or is damaged")
	}
	return secret.New(value), nil
}

func holderSealer(token secret.Bytes) (cipher.AEAD, error) {
	if token.Len() < keyBytes {
		return nil, errors.New("the token is too short to seal with")
	}
	key, err := hkdf.Key(sha256.New, token.Reveal(), nil, "mfad holder", keyBytes)
	if err != nil {
		return nil, err
	}
	return newAEAD(key)
}
