package keyring

import (
	"net/netip"
	"testing"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
	"github.com/mfad/mfad/internal/store"
)

const seed = "twenty random bytes!"

var (
	somewhere = Place{Field: store.APIKeyName.String(), Tenant: scalar.NewID(), Owner: scalar.NewID(), Row: scalar.NewID()}
	address   = netip.MustParseAddr("203.0.113.9")
)

func newKeys() *Keys {
	return &Keys{versions: []*version{must(newVersion(store.WrappedKey{Version: 1}, must(newMaterial())))}}
}

func wantSeed(t *testing.T, keys *Keys, sealed scalar.Blob) {
	t.Helper()
	if got, err := keys.OpenText(somewhere, sealed); got != seed || err != nil {
		t.Errorf("it opened to %q, %v", got, err)
	}
}

func TestSealedValueOpensOnlyInItsPlace(t *testing.T) {
	t.Parallel()
	keys := newKeys()
	sealed := keys.SealText(somewhere, seed)
	wantSeed(t, keys, sealed)
	for name, move := range map[string]func(*Place){
		"tenant": func(p *Place) { p.Tenant = scalar.NewID() },
		"owner":  func(p *Place) { p.Owner = scalar.NewID() },
		"row":    func(p *Place) { p.Row = scalar.NewID() },
		// A name is shown to the user, so this would read a seed out.
		"field": func(p *Place) { p.Field = mfa.FactorNameField },
	} {
		elsewhere := somewhere
		move(&elsewhere)
		if _, err := keys.Open(elsewhere, sealed); err == nil {
			t.Errorf("it opens in another %s", name)
		}
	}
	if _, err := newKeys().Open(somewhere, sealed); err == nil {
		t.Error("it opens in another installation")
	}
}

func TestDamagedValueDoesNotOpen(t *testing.T) {
	t.Parallel()
	keys := newKeys()
	sealed := keys.SealText(somewhere, seed)
	for i := range len(sealed) {
		flipped := []byte(sealed)
		flipped[i] ^= 1
		for _, damaged := range []scalar.Blob{scalar.Blob(flipped), sealed[:i]} {
			if _, err := keys.Open(somewhere, damaged); err == nil {
				t.Errorf("%x opens", damaged)
			}
		}
	}
}

func TestEqualValuesSealDifferently(t *testing.T) {
	t.Parallel()
	keys := newKeys()
	if first, second := keys.SealText(somewhere, seed), keys.SealText(somewhere, seed); first == second {
		t.Error("the nonce was used twice")
	}
}

func TestHashesDependOnEveryInput(t *testing.T) {
	t.Parallel()
	keys, other, id := newKeys(), newKeys(), scalar.NewID()
	tenant, member := somewhere.Tenant, somewhere.Owner
	code := func(k *Keys, salt scalar.Blob, tenant, member scalar.ID, text string) scalar.Blob {
		return must(k.CodeDigest(mfa.CodeSet{KeyVersion: 1, Salt: salt}, tenant, member, secret.New([]byte(text))))
	}
	hashes := func() map[string]scalar.Blob {
		return map[string]scalar.Blob{
			"code":           code(keys, "salt", tenant, member, "7K2M9QXW"),
			"code's key":     code(other, "salt", tenant, member, "7K2M9QXW"),
			"code's salt":    code(keys, "SALT", tenant, member, "7K2M9QXW"),
			"code's tenant":  code(keys, "salt", id, member, "7K2M9QXW"),
			"code's member":  code(keys, "salt", tenant, id, "7K2M9QXW"),
			"code's text":    code(keys, "salt", tenant, member, "7K2M9QXX"),
			"address":        keys.IPHash(tenant, address),
			"address's key":  other.IPHash(tenant, address),
			"its tenant":     keys.IPHash(id, address),
			"next address":   keys.IPHash(tenant, address.Next()),
			"login":          scalar.Blob(keys.Login("ada")[0]),
			"login's pepper": scalar.Blob(other.Login("ada")[0]),
			"login's text":   scalar.Blob(keys.Login("bob")[0]),
		}
	}
	again, seen := hashes(), map[scalar.Blob]string{}
	for name, hash := range hashes() {
		if twin, ok := seen[hash]; ok {
			t.Errorf("%q and %q give the same hash", name, twin)
		}
		if seen[hash] = name; again[name] != hash {
			t.Errorf("%q cannot be found again", name)
		}
	}
	if _, err := keys.CodeDigest(mfa.CodeSet{KeyVersion: 2}, tenant, member, secret.Random(8)); err == nil {
		t.Error("a set of an unknown version has a digest, so its codes would be called wrong")
	}
}
