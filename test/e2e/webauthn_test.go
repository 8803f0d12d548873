package e2e

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"

	"github.com/go-webauthn/webauthn/protocol/webauthncbor"
	"github.com/go-webauthn/webauthn/protocol/webauthncose"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func TestPasskeyOutlivesAChangeOfItsBackupFlag(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		for user, synced := range map[string]bool{"ada": false, "bob": true} {
			key := mfatest.NewAuthenticator(t, s.URL)
			key.Synced = synced
			key.Register(s.Client, user).Want(200)
			for range 2 {
				key.Synced = !key.Synced
				key.Verify(s.Client, user).Want(200)
			}
		}
	})
}

func TestSyncedPasskeyWhoseCountFallsPassesAndIsAudited(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		key := mfatest.NewAuthenticator(t, s.URL)
		key.Synced, key.SignCount = true, 50
		key.Register(s.Client, "ada").Want(200)
		key.Verify(s.Client, "ada").Want(200)
		key.SignCount = 3
		key.Verify(s.Client, "ada").Want(200)
		passes := s.Events(M{"type": api.EventVerifySucceeded})
		equal(t, "the reasons", passes[0].Reason+","+passes[1].Reason, ","+api.ReasonCountFell)
	})
}

func TestSecurityKeyNeedsATouchAndAPasskeyStillItsPIN(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		passkey, key := registered(t, s, "ada"), mfatest.NewAuthenticator(t, s.URL)
		named := func() int {
			return bytes.Count(s.Post(verifyBegin, M{"user": "ada"}).Want(200).Body, []byte(`"public-key"`))
		}
		equal(t, "credentials named", named(), 0)
		key.NoUserVerification = true
		proof := passkey.Verify(s.Client, "ada", M{"want_proof": true}).String("proof")
		key.Register(s.Client, "ada", M{"type": "security_key", "proof": proof}).Want(200)
		equal(t, "credentials named", named(), 2)

		key.UserHandle = "" // It stores none.
		key.Verify(s.Client, "ada").Want(200).WantField("method", "security_key")
		key.Untouched = true
		key.Verify(s.Client, "ada").WantError(api.InvalidCredentials)
		passkey.NoUserVerification = true
		wantRefused(t, s.Client, passkey.Verify(s.Client, "ada"), api.ReasonUserNotVerified)
	})
}

func rsaKey(t *testing.T, bits int) []byte {
	t.Helper()
	key, err := webauthncbor.Marshal(map[int]any{
		1: webauthncose.RSAKey, 3: webauthncose.AlgRS256, -1: bytes.Repeat([]byte{0xff}, bits/8), -2: []byte{1, 0, 1},
	})
	mfatest.Check(t, err)
	return key
}

func TestRSAKeyOver8192BitsIsRefusedEvenIfStored(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		key := mfatest.NewAuthenticator(t, s.URL)
		for _, bits := range []int{8200, 44000 * 8} {
			key.PublicKey = rsaKey(t, bits)
			wantRefused(t, s.Client, key.Register(s.Client, "ada"), api.ReasonKeyTooLarge)
		}
		key.PublicKey = rsaKey(t, 8192)
		key.Register(s.Client, "ada").Want(200)
		wantRefused(t, s.Client, key.Verify(s.Client, "ada"), api.ReasonBadSignature)

		s.Tamper("ada", func(p *mfa.User) {
			p.Factors[0].Params = mfa.ParamsOf(M{"public_key": hex.EncodeToString(rsaKey(t, 44000*8))})
		})
		wantRefused(t, s.Client, key.Verify(s.Client, "ada"), api.ReasonKeyTooLarge)
	})
}

func TestRSAKeyUnder2048BitsIsRefusedOnlyWhenNew(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		key := mfatest.NewAuthenticator(t, s.URL)
		padded := bytes.Replace(rsaKey(t, 2048), bytes.Repeat([]byte{0xff}, 128), make([]byte, 128), 1)
		for _, key.PublicKey = range [][]byte{rsaKey(t, 1024), rsaKey(t, 2040), padded} {
			wantRefused(t, s.Client, key.Register(s.Client, "ada"), api.ReasonKeyTooSmall)
		}
		key.PublicKey = rsaKey(t, 2048)
		key.Register(s.Client, "ada").Want(200)

		s.Tamper("ada", func(p *mfa.User) {
			p.Factors[0].Params = mfa.ParamsOf(M{"public_key": hex.EncodeToString(rsaKey(t, 1024))})
		})
		// It gets as far as its signature, which is another key's.
		wantRefused(t, s.Client, key.Verify(s.Client, "ada"), api.ReasonBadSignature)
	})
}

func TestAndroidAppUsesPasskeysOnceTheTenantListsIt(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		app := "android:apk-key-hash:" + strings.Repeat("A", 43)
		key := mfatest.NewAuthenticator(t, app)
		wantRefused(t, s.Client, key.Register(s.Client, "ada"), api.ReasonWrongOrigin)
		listing := s.Tenant("listing", tenant.Settings{Origins: &[]string{app}})
		key.Register(listing, "ada").Want(200)
		key.Verify(listing, "ada").Want(200)
		key.Origin = strings.Replace(app, "AA", "BB", 1)
		wantRefused(t, listing, key.Verify(listing, "ada"), api.ReasonWrongOrigin)
	})
}
