// Package keyring is the only code that seals, opens or hashes with a stored key.
//
// The master key wraps numbered versions, which live in the database so that
// every replica sees a rotation. New data uses the newest version. Old versions
// stay, as some hashes can only be replaced when their user next appears.
package keyring

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
	"github.com/mfad/mfad/internal/store"
)

var errWrongMaster = errors.New("the master key is not the one that this database was sealed with; " +
	"supply that one in MFAD_MASTER_KEY, MFAD_MASTER_KEY_FILE, MFAD_MASTER_KEY_COMMAND or MFAD_MASTER_PASSPHRASE")

var errNoKeys = store.Damaged("the keyring is empty, but the database has tenants; restore a whole backup, with its table keyring")

// A Keyring follows the keys in a store.
type Keyring struct {
	latest atomic.Pointer[Keys]

	mu      sync.Mutex
	master  Master
	wrapper wrapper
	// known has every version seen so far, by fingerprint, so that a server
	// outlives a rewrap.
	known map[scalar.ID]*version
}

// Open unwraps the store's keys, and makes the first version if it has none.
// It calls master once, with whether the store is still empty.
func Open(
	ctx context.Context, st *store.Store, now scalar.Time, master func(empty bool) (Master, error),
) (*Keyring, error) {
	var rows []store.WrappedKey
	read := func(tx *store.Tx) (err error) {
		rows, err = tx.Keyring().All()
		return err
	}
	err := st.ReadBatch(ctx, scalar.ID{}, func(tx *store.Tx) error {
		if err := read(tx); err != nil || len(rows) > 0 {
			return err
		}
		// New keys would find none of the users that such a store has.
		if made, err := tx.Tenants().EverMade(); err != nil || !made {
			return err
		}
		return errNoKeys
	})
	if err != nil {
		return nil, fmt.Errorf("reading the keyring: %w", err)
	}
	r := &Keyring{known: map[scalar.ID]*version{}}
	if r.master, err = master(len(rows) == 0); err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		r.wrapper = r.master.newWrapper()
		err := st.WriteExclusive(ctx, func(tx *store.Tx) error {
			if tx.Keyring().Version() == 0 { // or another server has just been first
				if err := r.addVersion(tx, now); err != nil {
					return err
				}
			}
			return read(tx)
		})
		if err != nil {
			return nil, fmt.Errorf("creating the keyring: %w", err)
		}
	}
	_, err = r.unwrapAll(rows)
	return r, err
}

// In returns the keys as they are in the transaction. Any others, as after a
// rotation or a restore, could miss a user and let them skip MFA.
func (r *Keyring) In(tx *store.Tx) (*Keys, error) {
	rows, err := tx.Keyring().All()
	if err != nil {
		return nil, err
	}
	if keys := r.latest.Load(); keys.are(rows) {
		return keys, nil
	}
	keys, err := r.unwrapAll(rows)
	if err != nil && !errors.Is(err, store.ErrDamaged) {
		err = store.Damaged("the keyring has been replaced: %w", err)
	}
	return keys, err
}

// Latest returns the keys that a transaction last saw. They may be out of date.
func (r *Keyring) Latest() *Keys { return r.latest.Load() }

func (k *Keys) are(rows []store.WrappedKey) bool {
	return slices.EqualFunc(k.versions, rows, func(v *version, row store.WrappedKey) bool {
		return v.fingerprint == row.Fingerprint && store.VersionOf(v.prefix) == row.Version
	})
}

func (r *Keyring) unwrapAll(rows []store.WrappedKey) (*Keys, error) {
	if len(rows) == 0 {
		return nil, errNoKeys
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if keys := r.latest.Load(); keys != nil && keys.are(rows) {
		return keys, nil
	}
	keys := &Keys{}
	for i, row := range rows {
		if row.Version != i+1 {
			return nil, store.Damaged("version %d is missing from the keyring; restore that row from a backup", i+1)
		}
		v := r.known[row.Fingerprint]
		if v == nil || store.VersionOf(v.prefix) != row.Version {
			if r.wrapper.key.Len() == 0 || r.wrapper.salt != row.KDFSalt {
				r.wrapper = r.master.wrapper(row.KDFSalt)
			}
			material, err := r.wrapper.unwrap(row)
			if err != nil {
				return nil, err
			}
			if v, err = newVersion(row, material); err != nil {
				return nil, err
			}
			r.known[row.Fingerprint] = v
		}
		keys.versions = append(keys.versions, v)
	}
	r.latest.Store(keys)
	return keys, nil
}

func (r *Keyring) currentWrapper() wrapper {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.wrapper
}

// Rotate adds a version, within store.WriteExclusive. It returns the version's number.
func (r *Keyring) Rotate(tx *store.Tx, now scalar.Time) (int, error) {
	// After a rewrap this process may hold the old master key, and a version
	// wrapped with that would lock everybody out.
	rows, err := tx.Keyring().All()
	if err != nil {
		return 0, err
	}
	if _, err := r.currentWrapper().unwrap(rows[len(rows)-1]); err != nil {
		return 0, err
	}
	err = r.addVersion(tx, now)
	return tx.Keyring().Version(), err
}

func (r *Keyring) addVersion(tx *store.Tx, now scalar.Time) error {
	material, err := newMaterial()
	if err != nil {
		return err
	}
	row := store.WrappedKey{Version: tx.Keyring().Version() + 1, CreatedAt: now, Fingerprint: scalar.NewID()}
	if err := r.currentWrapper().wrap(&row, material); err != nil {
		return err
	}
	return tx.Keyring().Add(&row)
}

// Rewrapper returns a function, to run within store.WriteExclusive, that moves every
// version to another master key. It is made ahead because a passphrase takes
// a while, and WriteExclusive holds up all requests.
func (r *Keyring) Rewrapper(to Master) func(*store.Tx) error { return r.rewrapper(to.newWrapper()) }

func (r *Keyring) rewrapper(next wrapper) func(*store.Tx) error {
	return func(tx *store.Tx) error {
		rows, err := tx.Keyring().All()
		if err != nil {
			return err
		}
		for _, row := range rows {
			material, err := r.currentWrapper().unwrap(row)
			if err != nil {
				return err
			}
			if err := next.wrap(&row, material); err != nil {
				return err
			}
			if err := tx.Keyring().Rewrap(&row); err != nil {
				return err
			}
		}
		return nil
	}
}

// That rows must prove themselves is recorded in how the keys are wrapped, which only
// the master key can change. Releases before proofs wrapped them under earlierLabel.

func wrapLabel(version int) []byte { return append(earlierLabel(version), ", with proofs"...) }

func earlierLabel(version int) []byte { return fmt.Appendf(nil, "mfad keyring version %d", version) }

// AwaitsProofs reports whether the store's rows have yet to be given their proofs.
func (r *Keyring) AwaitsProofs(tx *store.Tx) bool {
	rows, err := tx.Keyring().All()
	return err == nil && !slices.ContainsFunc(rows, func(row store.WrappedKey) bool {
		_, err := r.currentWrapper().open(row, earlierLabel(row.Version))
		return err != nil
	})
}

// RequireProofs ends that wait for good, within store.WriteExclusive.
func (r *Keyring) RequireProofs(tx *store.Tx) error { return r.rewrapper(r.currentWrapper())(tx) }

func (w wrapper) wrap(row *store.WrappedKey, material secret.Bytes) error {
	aead, err := newAEAD(w.key.Reveal())
	if err != nil {
		return err
	}
	//nolint:gosec // The AEAD draws its own nonce.
	row.WrappedKey = scalar.Blob(aead.Seal(nil, nil, material.Reveal(), wrapLabel(row.Version)))
	row.KDFSalt = w.salt
	return nil
}

func (w wrapper) unwrap(row store.WrappedKey) (secret.Bytes, error) {
	if material, err := w.open(row, wrapLabel(row.Version)); err == nil {
		return material, nil
	}
	return w.open(row, earlierLabel(row.Version))
}

func (w wrapper) open(row store.WrappedKey, label []byte) (secret.Bytes, error) {
	aead, err := newAEAD(w.key.Reveal())
	if err != nil {
		return secret.Bytes{}, err
	}
	material, err := aead.Open(nil, nil, []byte(row.WrappedKey), label)
	if err != nil {
		return secret.Bytes{}, errWrongMaster
	}
	return secret.New(material), nil
}
