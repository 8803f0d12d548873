package keyring

import (
	"errors"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func newStore(t *testing.T) *store.Store {
	t.Helper()
	st := must(store.OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "test.db")))
	t.Cleanup(func() { check(st.Close()) })
	return st
}

func newMaster() Master { return must(ParseMaster(NewMasterKey())) }

func open(t *testing.T, st *store.Store, m Master) (*Keyring, error) {
	return Open(t.Context(), st, 1, func(bool) (Master, error) { return m, nil })
}

func rotate(t *testing.T, st *store.Store, r *Keyring, now scalar.Time) error {
	return st.WriteExclusive(t.Context(), func(tx *store.Tx) error {
		_, err := r.Rotate(tx, now)
		return err
	})
}

func current(t *testing.T, st *store.Store, r *Keyring) (keys *Keys, err error) {
	err = st.Read(t.Context(), scalar.ID{}, func(tx *store.Tx) (err error) {
		keys, err = r.In(tx)
		return err
	})
	return keys, err
}

func wantWrongMaster(t *testing.T, what string, err error) {
	t.Helper()
	if !errors.Is(err, errWrongMaster) {
		t.Errorf("%s: %v, want the wrong master key named", what, err)
	}
}

func TestOnlyTheSameMasterOpensTheKeyring(t *testing.T) {
	t.Parallel()
	masters := map[string]Master{"key": newMaster(), "passphrase": must(fromPassphrase("caf\u00e9 on the corner"))}
	for name, master := range masters {
		st := newStore(t)
		sealed := must(open(t, st, master)).Latest().SealText(somewhere, seed)

		if name == "passphrase" {
			master = must(fromPassphrase("cafe\u0301 on the corner")) // as another system spells it
		}
		wantSeed(t, must(open(t, st, master)).Latest(), sealed)

		_, err := open(t, st, newMaster())
		wantWrongMaster(t, "another key for a "+name, err)
		_, err = open(t, st, must(fromPassphrase("some other passphrase")))
		wantWrongMaster(t, "another passphrase for a "+name, err)
	}
}

func TestServerThatLosesTheRaceToCreateTheKeyringSharesIt(t *testing.T) {
	t.Parallel()
	st, master := newStore(t), must(fromPassphrase("one passphrase, two salts"))
	var winner *Keyring
	loser := must(Open(t.Context(), st, 1, func(empty bool) (Master, error) {
		if !empty {
			t.Error("the store is not reported empty")
		}
		winner = must(open(t, st, master))
		return master, nil
	}))
	wantSeed(t, loser.Latest(), winner.Latest().SealText(somewhere, seed))
	if n := loser.Latest().Version(); n != 1 {
		t.Errorf("there are %d versions", n)
	}
}

func TestRotationReachesAReplicaAndKeepsOldData(t *testing.T) {
	t.Parallel()
	st, master := newStore(t), newMaster()
	operator, replica := must(open(t, st, master)), must(open(t, st, master))
	before := replica.Latest()
	sealed := before.SealText(somewhere, seed)

	check(rotate(t, st, operator, 2))
	after := must(current(t, st, replica))

	wantSeed(t, after, sealed)
	if login := after.Login("ada"); len(login) != 2 || login[1] != before.Login("ada")[0] || login[0] == login[1] {
		t.Errorf("the hashes are %q, want a new one and then the old", login)
	}
	if hashes := after.IPHashes(somewhere.Tenant, address); !slices.Contains(hashes, before.IPHash(somewhere.Tenant, address)) ||
		hashes[0][store.VersionBytes:] == hashes[1][store.VersionBytes:] {
		t.Errorf("the address's hashes are %x, want the old one and a new", hashes)
	}
	signs := scalar.Time(2).Add(SigningDelay)
	if !after.Signer(signs-1).Equal(before.Signer(signs)) || after.Signer(signs).Equal(before.Signer(signs)) {
		t.Error("the new key must sign after the delay, and not before")
	}

	fresh := after.Reseal(store.APIKeyName, somewhere.Tenant, []store.SealedValue{
		{Owner: somewhere.Owner, Row: scalar.NewID(), Value: sealed}, // moved, which resealing must not launder
		{Owner: somewhere.Owner, Row: somewhere.Row, Value: sealed},
	})
	if len(fresh) != 1 || fresh[0].Value[:store.VersionBytes] != after.Prefix() {
		t.Fatalf("resealed to %x", fresh)
	}
	wantSeed(t, after, fresh[0].Value)
	if _, err := before.Open(somewhere, before.Prefix()+fresh[0].Value[store.VersionBytes:]); err == nil {
		t.Error("the old key opens a resealed value")
	}
}

func TestOldSigningKeyVerifiesOnlyWhileItsProofsCouldLive(t *testing.T) {
	t.Parallel()
	st := newStore(t)
	r := must(open(t, st, newMaster()))
	check(rotate(t, st, r, 100))
	check(rotate(t, st, r, 200))
	keys := must(current(t, st, r))
	for since, want := range map[scalar.Time]int{0: 3, 100: 3, 101: 2, 200: 2, 201: 1} {
		if got := keys.Verifiers(since.Add(SigningDelay)); len(got) != want || !got[0].Equal(&keys.newest().signer.PublicKey) {
			t.Errorf("since %d there are %d keys, want %d, the newest first", since, len(got), want)
		}
	}
}

func TestRewrapRetiresTheOldMaster(t *testing.T) {
	t.Parallel()
	st, old, next := newStore(t), newMaster(), newMaster()
	running := must(open(t, st, old))
	sealed := running.Latest().SealText(somewhere, seed)
	check(rotate(t, st, running, 2))
	must(current(t, st, running))

	check(st.WriteExclusive(t.Context(), running.Rewrapper(next)))

	restarted := must(open(t, st, next))
	wantSeed(t, restarted.Latest(), sealed)
	wantSeed(t, must(current(t, st, running)), sealed)
	_, err := open(t, st, old)
	wantWrongMaster(t, "starting with the old key", err)
	wantWrongMaster(t, "rotating with the old key", rotate(t, st, running, 3))

	// A server that cannot follow must fail, and not go on with the old pepper.
	check(rotate(t, st, restarted, 3))
	_, err = current(t, st, running)
	wantWrongMaster(t, "serving with the old key after a rotation", err)
}

func TestVersionsCannotBeSwapped(t *testing.T) {
	t.Parallel()
	st, master := newStore(t), newMaster()
	check(rotate(t, st, must(open(t, st, master)), 2))
	check(st.WriteExclusive(t.Context(), func(tx *store.Tx) error {
		leaked := must(tx.Keyring().All())[0]
		leaked.Version = 2
		return tx.Keyring().Rewrap(&leaked)
	}))
	_, err := open(t, st, master)
	wantWrongMaster(t, "an old version in the newest one's place", err)
}
