package store

import (
	"cmp"

	"github.com/fxamacker/cbor/v2"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// A member's factors, code sets, devices, graces and sent codes are each one CBOR array of
// maps. The keys are stored, so a number can never be changed or used again. These
// structs convert to the model's, so the compiler notices a field that has no key.

type storedFactor struct {
	ID              scalar.ID   `cbor:"1,keyasint"`
	Type            string      `cbor:"2,keyasint"`
	SealedName      scalar.Blob `cbor:"3,keyasint,omitempty"`
	CreatedAt       scalar.Time `cbor:"4,keyasint,omitempty"`
	LastUsedAt      scalar.Time `cbor:"5,keyasint,omitempty"`
	Imported        bool        `cbor:"6,keyasint,omitempty"`
	ExpiresAt       scalar.Time `cbor:"7,keyasint,omitempty"`
	ConfirmFailures int         `cbor:"8,keyasint,omitempty"`
	Vouched         bool        `cbor:"9,keyasint,omitempty"`
	ByAPI           bool        `cbor:"14,keyasint,omitempty"`
	Basis           mfa.Basis   `cbor:"15,keyasint,omitzero"`
	Counter         int64       `cbor:"10,keyasint,omitempty"`
	SealedSeed      scalar.Blob `cbor:"11,keyasint,omitempty"`
	CredentialID    scalar.Blob `cbor:"12,keyasint,omitempty"`
	Params          mfa.Params  `cbor:"13,keyasint,omitempty"`
	SealedAddress   scalar.Blob `cbor:"16,keyasint,omitempty"`
	AddressID       scalar.ID   `cbor:"17,keyasint,omitzero"`
	Undelivered     string      `cbor:"18,keyasint,omitempty"`
}

type storedSentCode struct {
	ID         scalar.ID `cbor:"1,keyasint"`
	KeyVersion int       `cbor:"2,keyasint"`
	mfa.Errand `cbor:"3,keyasint"`
	Issuer     scalar.ID   `cbor:"4,keyasint,omitzero"`
	CreatedAt  scalar.Time `cbor:"5,keyasint"`
	ExpiresAt  scalar.Time `cbor:"6,keyasint"`
	SentAt     scalar.Time `cbor:"7,keyasint"`
	Spent      bool        `cbor:"8,keyasint,omitempty"`
}

type storedCodeSet struct {
	ID         scalar.ID   `cbor:"1,keyasint"`
	Kind       string      `cbor:"2,keyasint"`
	Scheme     int         `cbor:"3,keyasint"`
	Rounds     int         `cbor:"4,keyasint,omitempty"`
	KeyVersion int         `cbor:"5,keyasint"`
	Salt       scalar.Blob `cbor:"6,keyasint"`
	Digests    scalar.Blob `cbor:"7,keyasint,omitempty"`
	Spent      scalar.Blob `cbor:"8,keyasint,omitempty"`
	AllDigits  bool        `cbor:"9,keyasint,omitempty"`
	ExpiresAt  scalar.Time `cbor:"10,keyasint,omitempty"`
	CreatedAt  scalar.Time `cbor:"11,keyasint,omitempty"`
	Basis      mfa.Basis   `cbor:"12,keyasint,omitzero"`
	Unsaved    bool        `cbor:"13,keyasint,omitempty"`
}

type storedDevice struct {
	ID         scalar.ID   `cbor:"1,keyasint"`
	TokenHash  scalar.Blob `cbor:"2,keyasint"`
	SealedName scalar.Blob `cbor:"3,keyasint,omitempty"`
	CreatedAt  scalar.Time `cbor:"4,keyasint"`
	LastUsedAt scalar.Time `cbor:"5,keyasint"`
	ExpiresAt  scalar.Time `cbor:"6,keyasint"`
	Basis      mfa.Basis   `cbor:"7,keyasint,omitzero"`
}

type storedGrace struct {
	Rule  string      `cbor:"1,keyasint"`
	Began scalar.Time `cbor:"2,keyasint"`
}

// A Blob is a string, so every string is written as bytes. The options are valid.
var (
	listEncoder, _ = cbor.EncOptions{String: cbor.StringToByteString}.EncMode()
	listDecoder, _ = cbor.DecOptions{ByteStringToString: cbor.ByteStringToStringAllowed}.DecMode()
)

const emptyList = "\x80"

func encodeList[Model, Stored any](list []Model, convert func(Model) Stored) scalar.Blob {
	if len(list) == 0 {
		return emptyList
	}
	stored := make([]Stored, len(list))
	for i := range list {
		stored[i] = convert(list[i])
	}
	encoded, _ := listEncoder.Marshal(stored) // These types cannot fail.
	return scalar.Blob(encoded)
}

func decodeList[Stored, Model any](encoded scalar.Blob, convert func(Stored) Model) (list []Model, ok bool) {
	if encoded == emptyList {
		return nil, true
	}
	var stored []Stored
	if listDecoder.Unmarshal([]byte(encoded), &stored) != nil || stored == nil {
		return nil, false
	}
	list = make([]Model, len(stored))
	for i := range stored {
		list[i] = convert(stored[i])
	}
	return list, true
}

func encodeFactors(list []mfa.Factor) scalar.Blob {
	return encodeList(list, func(f mfa.Factor) storedFactor { return storedFactor(f) })
}

func encodeCodeSets(list []mfa.CodeSet) scalar.Blob {
	return encodeList(list, func(s mfa.CodeSet) storedCodeSet { return storedCodeSet(s) })
}

func encodeDevices(list []mfa.Device) scalar.Blob {
	return encodeList(list, func(d mfa.Device) storedDevice { return storedDevice(d) })
}

// encodeGraces gives nothing for none, which is what rows had before there were any.
func encodeGraces(list []mfa.Grace) scalar.Blob {
	if len(list) == 0 {
		return ""
	}
	return encodeList(list, func(g mfa.Grace) storedGrace { return storedGrace(g) })
}

// encodeSentCodes is like encodeGraces.
func encodeSentCodes(list []mfa.SentCode) scalar.Blob {
	if len(list) == 0 {
		return ""
	}
	return encodeList(list, func(c mfa.SentCode) storedSentCode { return storedSentCode(c) })
}

func decodeSentCodes(encoded scalar.Blob) ([]mfa.SentCode, bool) {
	return decodeList(cmp.Or(encoded, emptyList), func(c storedSentCode) mfa.SentCode { return mfa.SentCode(c) })
}

// decodeLists reports whether all could be read.
func (r *memberRow) decodeLists(u *mfa.User) bool {
	var factors, sets, devices, graces, sent bool
	u.Factors, factors = decodeList(r.factors, func(f storedFactor) mfa.Factor { return mfa.Factor(f) })
	u.CodeSets, sets = decodeList(r.codeSets, func(s storedCodeSet) mfa.CodeSet { return mfa.CodeSet(s) })
	u.Devices, devices = decodeList(r.devices, func(d storedDevice) mfa.Device { return mfa.Device(d) })
	u.Graces, graces = decodeList(cmp.Or(r.graces, emptyList), func(g storedGrace) mfa.Grace { return mfa.Grace(g) })
	u.SentCodes, sent = decodeSentCodes(r.sentCodes)
	return factors && sets && devices && graces && sent
}
