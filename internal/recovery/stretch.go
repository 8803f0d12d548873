package recovery

import (
	"context"
	"crypto/pbkdf2"
	"crypto/sha256"
	"fmt"
	"runtime"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
)

// decoy stands in for the recovery codes of a user who has none.
var decoy = mfa.CodeSet{
	Kind: mfa.RecoverySet, Scheme: scheme, KeyVersion: 1, Salt: scalar.Blob(make([]byte, saltBytes)),
}

// Digest returns what a set would hold for a code from factor.ReadCode. The zero set is
// that of a user with no recovery codes.
//
// Recovery codes take the same work whoever they are tried on: as much as the
// most stretched set that the tenant has. It is ledger.Slow work.
func Digest(tx *ledger.UserTx, set mfa.CodeSet, code string) (scalar.Blob, error) {
	if set.Kind == "" {
		set = decoy
	}
	work := set.Rounds
	if set.Kind == mfa.RecoverySet {
		work = max(work, tx.Rules.StretchWork)
	}
	do := func(ctx context.Context) (secret.Bytes, error) { return stretch(ctx, set, code, work) }
	var stretched secret.Bytes
	var err error
	if work == 0 {
		stretched, err = do(context.Background())
	} else {
		stretched, err = ledger.Slow(tx, [...]any{set.Salt, set.Rounds, code}, do)
	}
	if err != nil {
		return "", err
	}
	return tx.Keys.CodeDigest(set, tx.Caller.Tenant.ID, tx.User.ID, stretched)
}

// stretching keeps a flood of recovery codes from taking every processor.
var stretching = make(chan struct{}, max(1, runtime.GOMAXPROCS(0)-1))

// stretch returns a code after the set's rounds, having done work rounds in all.
func stretch(ctx context.Context, set mfa.CodeSet, code string, work int) (secret.Bytes, error) {
	if set.Scheme != scheme {
		return secret.Bytes{}, fmt.Errorf("code set %s has unknown scheme %d", set.ID, set.Scheme)
	}
	if work == 0 {
		return secret.New([]byte(code)), nil
	}
	select {
	case stretching <- struct{}{}:
		defer func() { <-stretching }()
	case <-ctx.Done():
		return secret.Bytes{}, ctx.Err()
	}
	if _, err := derive(code, set.Salt, work-set.Rounds); err != nil {
		return secret.Bytes{}, err
	}
	return derive(code, set.Salt, set.Rounds)
}

func derive(code string, salt scalar.Blob, rounds int) (secret.Bytes, error) {
	if rounds == 0 {
		return secret.New([]byte(code)), nil
	}
	stretched, err := pbkdf2.Key(sha256.New, code, []byte(salt), rounds, sha256.Size)
	return secret.New(stretched), err
}
