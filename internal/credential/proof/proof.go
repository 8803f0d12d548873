// Package proof signs and checks the token that says a user has just passed.
package proof

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"slices"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

// claims is the content of a proof.
type claims struct {
	jwt.Claims
	// AMR is mfad's name for the method, and then RFC 8176's if it has one.
	AMR      []string        `json:"amr"`
	AuthTime jwt.NumericDate `json:"auth_time"`
	Epoch    int             `json:"epoch"`
	Basis    mfa.Basis       `json:"basis"`
	Action   string          `json:"action,omitempty"`
	Adds     []string        `json:"adds,omitempty"`
}

// audience is the tenant, unless the proof can only add a factor. An app that checks a
// proof for itself must not take that one for a pass, and no tenant's name has a tab.
func audience(tenant string, adds policy.Methods) string {
	if adds.Limited() {
		return "enrollment\t" + tenant
	}
	return tenant
}

// Sign has a proof of the pass put into reply, once the transaction has committed.
func Sign(tx *ledger.UserTx, pass mfa.Grant, reply *api.Secret) {
	pass.Kind = mfa.ProofGrant
	pass.Expires = pass.Ends(&tx.Rules)
	scope := tx.Scope
	tx.Later(func() (err error) {
		if *reply, err = sign(scope, pass); err != nil {
			return fmt.Errorf("signing a proof: %w", err)
		}
		return nil
	})
}

func sign(s ledger.Scope, pass mfa.Grant) (api.Secret, error) {
	key := s.Keys.Signer(s.Now)
	id, err := keyID(&key.PublicKey)
	if err != nil {
		return "", err
	}
	signer, err := jose.NewSigner(
		jose.SigningKey{Algorithm: jose.ES256, Key: jose.JSONWebKey{Key: key, KeyID: id}},
		(&jose.SignerOptions{}).WithType("JWT"))
	if err != nil {
		return "", err
	}
	amr := []string{pass.Method}
	if standard := factor.Of(pass.Method).AMR; standard != "" {
		amr = append(amr, standard)
	}
	token, err := jwt.Signed(signer).Claims(claims{
		Claims: jwt.Claims{
			Issuer:   s.PublicURL,
			Audience: jwt.Audience{audience(s.Caller.Tenant.Name, pass.Adds)},
			Subject:  pass.Member.String(),
			IssuedAt: jwt.NewNumericDate(s.Now.UTC()),
			Expiry:   jwt.NewNumericDate(pass.Expires.UTC()),
			ID:       rand.Text(),
		},
		AMR:      amr,
		AuthTime: *jwt.NewNumericDate(pass.At.UTC()),
		Epoch:    pass.Epoch,
		Basis:    pass.Basis,
		Action:   pass.Action,
		Adds:     pass.Adds.List(),
	}).Serialize()
	return api.Secret(token), err
}

// forged is a pass that is not the zero Grant, and that nobody holds.
var forged = mfa.Grant{Epoch: -1}

// Read returns the pass in a request's proof, for the rules to judge. It checks
// a signature, so call it before the transaction. The issuer is not compared: the
// key proves it, and replicas may go by different names.
func Read(ctx context.Context, l *ledger.Ledger, c ledger.Caller, token api.Secret) mfa.Grant {
	if token == "" {
		return mfa.Grant{}
	}
	parsed, err := jwt.ParseSigned(string(token), []jose.SignatureAlgorithm{jose.ES256})
	if err != nil {
		return forged
	}
	var said claims
	signedBy := func(key *ecdsa.PublicKey) bool { return parsed.Claims(key, &said) == nil }
	if !slices.ContainsFunc(verifiers(l), signedBy) && !slices.ContainsFunc(freshVerifiers(ctx, l), signedBy) ||
		!said.Audience.Contains(audience(c.Tenant.Name, policy.Only(said.Adds))) {
		return forged
	}
	return said.pass()
}

// Sealed returns the pass in a proof that has never left the store, where the
// first release kept one in each flow.
func Sealed(token api.Secret) mfa.Grant {
	var said claims
	if parsed, err := jwt.ParseSigned(string(token), []jose.SignatureAlgorithm{jose.ES256}); err != nil ||
		parsed.UnsafeClaimsWithoutVerification(&said) != nil {
		return forged
	}
	return said.pass()
}

func (c claims) pass() mfa.Grant {
	if len(c.AMR) == 0 {
		return forged
	}
	c.Basis.Method = c.AMR[0] // Earlier releases signed no basis.
	return mfa.Grant{
		Kind: mfa.ProofGrant, Basis: c.Basis, Member: scalar.ParseID(c.Subject), Epoch: c.Epoch,
		At: scalar.At(c.AuthTime.Time()), Expires: scalar.At(c.Expiry.Time()),
		Action: c.Action, Adds: policy.Only(c.Adds),
	}
}

// KeySet returns the public keys that unexpired proofs may be signed with, and
// any that will sign soon.
func KeySet(ctx context.Context, l *ledger.Ledger) (jose.JSONWebKeySet, error) {
	var set jose.JSONWebKeySet
	for _, key := range freshVerifiers(ctx, l) {
		id, err := keyID(key)
		if err != nil {
			return set, err
		}
		set.Keys = append(set.Keys, jose.JSONWebKey{Key: key, KeyID: id, Algorithm: string(jose.ES256), Use: "sig"})
	}
	return set, nil
}

func verifiers(l *ledger.Ledger) []*ecdsa.PublicKey {
	return l.Keyring.Latest().Verifiers(scalar.At(l.Now()).Add(-policy.LongestProof))
}

// freshVerifiers notices a rotation that only another replica has seen so far.
// While the database is away nothing is signed, and the keys in memory will do.
func freshVerifiers(ctx context.Context, l *ledger.Ledger) []*ecdsa.PublicKey {
	_ = l.Unproven(ctx, func() error { return l.Read(ctx, ledger.System(), func(*ledger.Tx) error { return nil }) })
	return verifiers(l)
}

func keyID(key *ecdsa.PublicKey) (string, error) {
	thumbprint, err := (&jose.JSONWebKey{Key: key}).Thumbprint(crypto.SHA256)
	if err != nil {
		return "", fmt.Errorf("naming a signing key: %w", err)
	}
	return base64.RawURLEncoding.EncodeToString(thumbprint), nil
}
