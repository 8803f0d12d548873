package apikey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/token"
)

const (
	// cacheFor is how long a revoked key or a changed tenant can go unnoticed.
	cacheFor = time.Second
	// touchEvery keeps "last used" from costing a write on every request.
	touchEvery = time.Minute
)

// Service manages API keys.
type Service struct {
	ledger *ledger.Ledger
	// cache maps a token's hash to its known. Only real keys enter it, so nobody
	// can make it grow. A lookup stores into the map that it started with, so one
	// that raced a revocation cannot bring the key back.
	cache   atomic.Pointer[sync.Map]
	lookups singleflight.Group
}

type known struct {
	caller  ledger.Caller
	expires scalar.Time
	readAt  time.Time
}

// New returns a Service.
func New(l *ledger.Ledger) *Service {
	s := &Service{ledger: l}
	s.forgetAll()
	return s
}

// forgetAll makes every key be read again, though not as one that was never seen.
func (s *Service) forgetAll() {
	stale := &sync.Map{}
	if old := s.cache.Load(); old != nil {
		old.Range(func(hash, _ any) bool {
			stale.Store(hash, &known{})
			return true
		})
	}
	s.cache.Store(stale)
}

func unauthenticated() error {
	return api.Unauthenticated.Errorf("The API key is missing, wrong, expired or revoked. Send it as `Authorization: Bearer mfad_…`.")
}

// Authenticate returns whose key this is.
func (s *Service) Authenticate(ctx context.Context, bearer api.Secret) (ledger.Caller, error) {
	if err := s.ledger.Fault(); err != nil {
		return ledger.Caller{}, err
	}
	now, hash, cache := s.ledger.Now(), string(token.Hash(bearer)), s.cache.Load()
	entry, _ := cache.Load(hash)
	k, ok := entry.(*known)
	if !ok || k.readAt.IsZero() || now.Sub(k.readAt).Abs() >= cacheFor {
		entry, err, _ := s.lookups.Do(hash, func() (any, error) {
			// Others may be waiting for this answer, so one caller cannot cancel it.
			return s.refresh(context.WithoutCancel(ctx), cache, bearer, ok)
		})
		k, ok = entry.(*known)
		if err != nil || !ok {
			return ledger.Caller{}, err
		}
	}
	if k.expires.Passed(scalar.At(now)) {
		return ledger.Caller{}, unauthenticated()
	}
	return ledger.Result(k.caller, s.ledger.FaultIn(k.caller.Tenant.ID))
}

// refresh asks the database. A key that has not been seen here may be made up.
func (s *Service) refresh(ctx context.Context, cache *sync.Map, bearer api.Secret, seen bool) (k *known, err error) {
	var tenant scalar.ID
	if !token.Read(bearer, prefix, &tenant) {
		return nil, unauthenticated()
	}
	ask := func() (err error) {
		k, err = s.lookUp(ctx, tenant, bearer)
		return err
	}
	if seen {
		err = ask()
	} else {
		err = s.ledger.Unproven(ctx, ask)
	}
	if hash := string(token.Hash(bearer)); err == nil {
		cache.Store(hash, k)
	} else if errors.Is(err, api.Unauthenticated) {
		cache.Delete(hash)
	}
	return k, err
}

func (s *Service) lookUp(ctx context.Context, tenant scalar.ID, bearer api.Secret) (*known, error) {
	k := &known{readAt: s.ledger.Now()}
	k.caller.Tenant.ID = tenant
	now := scalar.At(k.readAt)
	var key *store.APIKey
	err := s.ledger.Read(ctx, k.caller, func(tx *ledger.Tx) (err error) {
		if key, err = tx.APIKeys().ByHash(scalar.Blob(token.Hash(bearer))); err != nil {
			return err
		}
		if key == nil || key.Harm != store.Sound {
			return refusal(tx, key)
		}
		if key.RevokedAt != 0 || key.ExpiresAt.Passed(now) {
			return unauthenticated()
		}
		tenant, err := tx.Tenants().Current()
		k.caller = ledger.Caller{Tenant: tenant, ID: key.ID, Actor: "apikey:" + key.ID.String(), Role: key.Role, Group: key.GroupName}
		k.expires = key.ExpiresAt
		return cmp.Or(err, k.caller.RequireTrusted(&tenant))
	})
	if err != nil {
		return nil, err
	}
	if now.Sub(key.LastUsedAt).Abs() >= touchEvery {
		// If the database cannot be written, the request itself will say so.
		_ = s.ledger.Write(ctx, k.caller, func(tx *ledger.Tx) error { return tx.APIKeys().Touch(key.ID, now) })
	}
	return k, nil
}

// refusal is for a key that is not there, or is damaged. Whatever hides rows hides keys
// too, and neither is the caller's fault.
func refusal(tx *ledger.Tx, key *store.APIKey) error {
	t, err := tx.FindCanary()
	switch {
	case errors.Is(err, store.ErrNoTenant), err == nil && key == nil:
		return unauthenticated()
	case err != nil:
		return err
	}
	return fmt.Errorf("in tenant %q, %w", t.Name, store.Finding{Table: key.TableName(), ID: key.ID, Harm: key.Harm}.Err())
}
