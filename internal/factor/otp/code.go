package otp

import (
	"crypto/hmac"
	"crypto/sha1" //nolint:gosec // HMAC-SHA-1 is what authenticator apps use, and is unbroken.
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/binary"
	"fmt"
	"hash"
	"math"
	"strconv"
	"time"

	library "github.com/pquerna/otp"
	"github.com/pquerna/otp/hotp"
)

var algorithms = map[string]struct {
	otp  library.Algorithm
	hash func() hash.Hash
}{
	SHA1:   {library.AlgorithmSHA1, sha1.New},
	SHA256: {library.AlgorithmSHA256, sha256.New},
	SHA512: {library.AlgorithmSHA512, sha512.New},
}

// Step is the number of the time step that t falls in.
func (k Key) Step(t time.Time) int64 { return t.Unix() / int64(k.Period) }

// Code returns the code of a time step, or of a token's count.
func (k Key) Code(step int64) (string, error) {
	// The library would make codes from an empty seed, and anybody could too.
	if err := k.Validate(); err != nil {
		return "", err
	}
	//nolint:gosec // Steps count from 1970.
	code, err := hotp.GenerateCodeCustom(k.RevealBase32(), uint64(step), hotp.ValidateOpts{
		Digits:    library.Digits(k.Digits),
		Algorithm: algorithms[k.Algorithm].otp,
	})
	if err != nil {
		return "", fmt.Errorf("computing a code: %w", err)
	}
	return code, nil
}

// Match returns, in order, the steps within skew of now that have this code.
// There is nearly always one or none.
func (k Key) Match(code string, now time.Time, skew int) ([]int64, error) {
	if err := k.Validate(); err != nil {
		return nil, err
	}
	return k.MatchBetween(code, k.Step(now)-int64(skew), k.Step(now)+int64(skew))
}

// MatchBetween returns, in order, the steps or counts from first to last that
// have this code.
func (k Key) MatchBetween(code string, first, last int64) ([]int64, error) {
	var steps []int64
	for step := max(first, 0); step <= last; step++ {
		want, err := k.Code(step)
		if err != nil {
			return nil, err
		}
		if subtle.ConstantTimeCompare([]byte(want), []byte(code)) == 1 {
			steps = append(steps, step)
		}
	}
	return steps, nil
}

// Drift explains a wrong code: it looks for the code on a clock up to a
// quarter of an hour off, or an hour off, as after a missed daylight-saving
// change. It returns how far ahead of now that clock is.
//
// The answer is for support and never admits anybody. The key must be valid.
func (k Key) Drift(code string, now time.Time) (ahead time.Duration, found bool) {
	typed, ok := k.number(code)
	if !ok {
		return 0, false
	}
	codeAt, period := k.searcher(), time.Duration(k.Period)*time.Second
	search := func(around, radius time.Duration) {
		for offset := around - radius.Truncate(period); offset <= around+radius; offset += period {
			if codeAt(k.Step(now.Add(offset))) == typed {
				ahead, found = offset, true
			}
		}
	}
	search(-time.Hour, period)
	search(time.Hour, period)
	search(0, 15*time.Minute)
	return ahead, found
}

// FindPair looks from first to last for two steps or counts in a row that have
// these codes, and returns the earlier. The key must be valid.
func (k Key) FindPair(codes [2]string, first, last int64) (step int64, found bool) {
	earlier, ok := k.number(codes[0])
	later, alsoOK := k.number(codes[1])
	if !ok || !alsoOK {
		return 0, false
	}
	codeAt := k.searcher()
	for step := max(first, 0); step <= last; step++ {
		if codeAt(step) == earlier && codeAt(step+1) == later {
			return step, true
		}
	}
	return 0, false
}

func (k Key) number(code string) (uint32, bool) {
	n, err := strconv.ParseUint(code, 10, 32)
	return uint32(n), err == nil && len(code) == k.Digits
}

// searcher is Code for long searches, one of which every wrong code pays for. It
// reuses one HMAC, which is five times quicker.
func (k Key) searcher() func(step int64) uint32 {
	mac := hmac.New(algorithms[k.Algorithm].hash, k.Seed.Reveal())
	modulus, buf := uint32(math.Pow10(k.Digits)), make([]byte, 0, sha512.Size)
	return func(step int64) uint32 {
		mac.Reset()
		mac.Write(binary.BigEndian.AppendUint64(buf, uint64(step))) //nolint:gosec // Steps count from 1970.
		sum := mac.Sum(buf)
		return binary.BigEndian.Uint32(sum[sum[len(sum)-1]&0xf:]) & math.MaxInt32 % modulus
	}
}
