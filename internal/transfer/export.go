package transfer

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/recovery"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/transfer/importfile"
)

// ExportSummary counts what an export carried, and what it could not.
type ExportSummary struct {
	Users   int `json:"users"`
	Factors int `json:"factors"`
	// Unnamed users have an authenticator, but were not in the list.
	Unnamed int `json:"unnamed_users"`
	// NotFound counts names in the list that have no authenticator.
	NotFound int `json:"not_found"`
	// A passkey belongs to its domain, and recovery codes are only hashes.
	PasskeysLeft      int `json:"passkeys_not_carried"`
	RecoveryCodesLeft int `json:"recovery_codes_not_carried"`
}

// Export writes the authenticators of the named users as JSON Lines. The store
// has only hashes of identifiers, so it cannot list them itself.
func (s *Service) Export(ctx context.Context, c ledger.Caller, users []string, w io.Writer, encrypted bool) (ExportSummary, error) {
	var sum ExportSummary
	kind := "plain"
	if encrypted {
		kind = "encrypted"
	}
	// This commits before the first seed leaves.
	if err := s.audit(ctx, c, api.EventExportStarted, api.EventDetails{Kind: kind, Count: len(users)}); err != nil {
		return sum, err
	}
	encoder, done := importfile.NewEncoder(w), map[store.ID]bool{}
	for names := range slices.Chunk(users, fileBatch) {
		people, err := s.read(ctx, c, names)
		if err != nil {
			return sum, err
		}
		for _, p := range people {
			if done[p.id] {
				continue
			}
			done[p.id] = true
			for _, record := range p.records {
				if err := encoder.Encode(record); err != nil {
					return sum, fmt.Errorf("writing user_id %s: %w", p.id, err)
				}
			}
			sum.Users += min(len(p.records), 1)
			sum.NotFound += 1 - min(len(p.records), 1)
			sum.Factors += len(p.records)
			sum.PasskeysLeft += p.passkeys
			sum.RecoveryCodesLeft += p.recoveryCodes
		}
	}
	err := s.Ledger.Survey(ctx, c, func(tx *ledger.Tx) error {
		enrolled, err := tx.CountEnrolled(api.MethodTOTP)
		sum.Unnamed = max(0, enrolled-sum.Users)
		return err
	})
	if err != nil {
		return sum, err
	}
	return sum, s.audit(ctx, c, api.EventExportFinished, api.EventDetails{Kind: kind, Count: sum.Factors})
}

type exported struct {
	id                      store.ID
	records                 []importfile.Record
	passkeys, recoveryCodes int
}

func (s *Service) read(ctx context.Context, c ledger.Caller, users []string) ([]exported, error) {
	identifiers := make([]string, len(users))
	for i, user := range users {
		var err error
		if identifiers[i], err = c.Identify("Each line of the list of users", user); err != nil {
			return nil, err
		}
	}
	people := make([]exported, len(users))
	err := s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error {
		visits, err := tx.VisitAll(identifiers...)
		if err != nil {
			return err
		}
		locked := make([]*store.Person, len(visits))
		for i, v := range visits {
			locked[i] = v.Person
		}
		roles, err := tx.Roles(locked...)
		for i := 0; err == nil && i < len(visits); i++ {
			people[i], err = export(visits[i], users[i], roles[visits[i].ID])
		}
		return err
	})
	return people, err
}

func export(v *ledger.Visit, user string, roles []string) (exported, error) {
	p := exported{id: v.ID, recoveryCodes: recovery.Remaining(v.Person)}
	for _, f := range v.Factors {
		if f.Type == api.MethodPasskey {
			p.passkeys++
		} else if f.Active() {
			key, err := v.Key(&f)
			if err != nil {
				return p, err
			}
			name, err := v.Name(&f)
			if err != nil {
				return p, err
			}
			p.records = append(p.records, importfile.Record{User: user, Key: key, Name: name, LastStep: f.Counter, Status: v.Status, Roles: roles})
		}
	}
	return p, nil
}

// Backup copies a live SQLite store, of all tenants, to a new file.
func (s *Service) Backup(ctx context.Context, c ledger.Caller, path string) error {
	if err := s.Ledger.Store.CanBackUp(path); err != nil {
		return err
	}
	err := s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error { return tx.AuditEverywhere(audit.Entry{Type: api.EventBackupStarted}) })
	if err != nil {
		return err
	}
	return s.Ledger.Store.Backup(ctx, path)
}

func (s *Service) audit(ctx context.Context, c ledger.Caller, event string, details api.EventDetails) error {
	return s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error {
		tx.Audit(audit.Entry{Type: event, Details: &details})
		return nil
	})
}
