// Package tenant creates and configures tenants.
package tenant

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// Default is the tenant that every store starts with.
const Default = mfa.DefaultTenant

// Service creates and configures tenants. Only operators reach it.
type Service struct {
	Ledger *ledger.Ledger
}

// Settings are changes to a tenant. A nil field is left as it is.
type Settings struct {
	Issuer  *string
	Origins *[]string
	// AnyLoopback adds origin.AnyLoopback to the origins, for good.
	AnyLoopback bool
	Factors     *[]string
	RPID        *string
	// Unenrolled overrides the policy's signin.unenrolled, unless it is empty.
	Unenrolled *string
	// KeepNames stores each user's identifier, sealed. Turning it off erases them.
	KeepNames *bool
	Look
}

// EnsureDefault creates the default tenant in a new store.
func (s *Service) EnsureDefault(ctx context.Context) error {
	if tenants, err := s.List(ctx); err != nil || len(tenants) > 0 {
		return err
	}
	if _, err := s.Create(ctx, ledger.System(), Default, false, Settings{}); !errors.Is(err, api.Conflict) {
		return err
	}
	return nil
}

// Create adds a tenant. Whether it has exact ids can never change, as its
// stored hashes depend on that.
func (s *Service) Create(
	ctx context.Context, c ledger.Caller, name string, exactIDs bool, settings Settings,
) (mfa.Tenant, error) {
	t := mfa.Tenant{ID: scalar.NewID(), Name: name, ExactIDs: exactIDs, Origins: []string{}, Factors: factor.Defaults()}
	if err := errors.Join(checkName(name), settings.apply(&t)); err != nil {
		return mfa.Tenant{}, err
	}
	err := s.Ledger.WriteExclusive(ctx, c, func(tx *ledger.Tx) error {
		if taken, err := tx.Tenants().Named(name); err != nil {
			return err
		} else if taken != nil {
			return api.Conflict.Errorf("A tenant of that name exists. Use `mfad tenant update` to change it.")
		}
		if used, err := tx.Tenants().EverMade(); err != nil {
			return err
		} else if used && name == Default {
			return store.ErrNoTenant // A new one would know nobody.
		}
		if err := s.requireSenders(tx, nil, t.Factors); err != nil {
			return err
		}
		t.CreatedAt, t.StretchRounds = tx.Now, tx.Policy.Recovery.StretchRounds
		tx.Switch(t)
		if err := tx.Tenants().Create(t); err != nil {
			return err
		} else if err := settings.saveLogo(tx, t); err != nil {
			return err
		}
		tx.Audit(audit.Entry{Type: api.EventTenantCreated})
		if err := tx.Events().StartLog(); err != nil {
			return err
		}
		return tx.PlantCanary()
	})
	return ledger.Result(t, err)
}

// Update changes the caller's tenant.
func (s *Service) Update(ctx context.Context, c ledger.Caller, settings Settings) (mfa.Tenant, error) {
	var t mfa.Tenant
	// No enrollment may slip in between the count and the change.
	err := s.Ledger.WriteExclusive(ctx, c, func(tx *ledger.Tx) error {
		before, err := tx.Tenants().Current()
		if err != nil {
			return err
		}
		t = before
		if err := settings.apply(&t); err != nil {
			return err
		}
		if err := s.requireSenders(tx, before.Factors, t.Factors); err != nil {
			return err
		}
		for _, factorType := range before.Factors {
			if slices.Contains(t.Factors, factorType) {
				continue
			}
			// Dropping a type would either strand its users or not be true.
			if n, err := tx.Counts().Enrolled(factorType); err != nil {
				return err
			} else if n > 0 {
				return api.Conflict.Errorf("Users still have %s factors (%d of them). Remove those first.", factorType, n)
			}
		}
		if before.KeepNames && !t.KeepNames {
			if err := tx.OweErasure(); err != nil {
				return err
			}
		}
		if err := settings.saveLogo(tx, t); err != nil {
			return err
		}
		tx.Audit(audit.Entry{Type: api.EventTenantUpdated, Details: &api.EventDetails{Changes: changed(before, t)}})
		return tx.Tenants().Update(t)
	})
	if err == nil && settings.KeepNames != nil {
		if err = s.Ledger.EraseNames(ctx, c); err != nil {
			err = fmt.Errorf("the tenant is changed, but not all of its names are erased yet; "+
				"run this again, or leave it to a server's next purge: %w", err)
		}
	}
	return ledger.Result(t, err)
}

// changed names the settings and not their values: an origin may be an address.
func changed(before, after mfa.Tenant) (names []string) {
	for name, same := range map[string]bool{
		"issuer":      before.Issuer == after.Issuer,
		"origins":     slices.Equal(before.Origins, after.Origins),
		"factors":     slices.Equal(before.Factors, after.Factors),
		"unenrolled":  before.Unenrolled == after.Unenrolled,
		"keep_names":  before.KeepNames == after.KeepNames,
		"logo":        before.LogoID == after.LogoID,
		"color":       before.Color == after.Color,
		"support_url": before.SupportURL == after.SupportURL,
		"locale":      before.Locale == after.Locale,
		"rp_id":       before.RPID == after.RPID,
	} {
		if !same {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// List returns every tenant, by name.
func (s *Service) List(ctx context.Context) ([]mfa.Tenant, error) { return s.Ledger.Tenants(ctx) }

// Named returns a tenant.
func (s *Service) Named(ctx context.Context, name string) (t mfa.Tenant, err error) {
	err = s.Ledger.Read(ctx, ledger.System(), func(tx *ledger.Tx) error {
		found, err := tx.Tenants().Named(name)
		if err != nil {
			return err
		} else if found == nil {
			return api.NotFound.Errorf("There is no tenant %q. `mfad tenant list` shows them.", name)
		}
		t = *found
		return nil
	})
	return t, err
}
