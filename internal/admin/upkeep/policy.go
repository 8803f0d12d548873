package upkeep

import (
	"context"
	"fmt"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/policy"
)

const (
	policySetting  = "policy"
	refusalSetting = "policy_refusal"
)

// An Adoption is what putting a policy in force did.
type Adoption struct {
	Changes, Warnings []string
}

// Adopt audits how a policy differs from the last one that any server adopted,
// and then puts it in force. So a change is audited once, even if it was made
// while no server ran.
func (s *Service) Adopt(ctx context.Context, p *policy.Policy) (done Adoption, err error) {
	err = s.Ledger.Write(ctx, ledger.System(), func(tx *ledger.Tx) (err error) {
		if done, err = record(tx, p); err != nil {
			return err
		}
		if err := tx.Settings().Write(adoptedSetting, tx.Now); err != nil {
			return err
		}
		return tx.Settings().Write(refusalSetting, nil)
	})
	if err != nil {
		return Adoption{}, fmt.Errorf("auditing the policy: %w", err)
	}
	s.Ledger.Policy.Store(p)
	return done, nil
}

// record makes p the store's policy, and audits what that changes.
func record(tx *ledger.Tx, p *policy.Policy) (done Adoption, err error) {
	var last policy.Record
	found, err := tx.Settings().Lock(policySetting, &last)
	if err != nil {
		return done, err
	}
	// A record that is missing or unreadable must not keep a good file out.
	before, unreadable := last.Policy()
	if unreadable != nil {
		before = p
	}
	done = Adoption{Warnings: policy.Warnings(before, p)}
	if found {
		done.Changes = policy.Changes(last.Summary, p.Summary())
	}
	if err := startHorizon(tx, before.Events.KeepFor); err != nil {
		return done, err
	}
	if err := tx.Settings().Write(policySetting, p.Record()); err != nil {
		return done, err
	}
	exists, summary := map[string]bool{"": true}, p.Summary()
	err = tx.EachTenant(func() error {
		t := tx.Caller.Tenant
		exists[t.Name] = true
		// Codes that are stretched from now on set the work for every wrong one.
		if t.StretchRounds < p.Recovery.StretchRounds {
			t.StretchRounds = p.Recovery.StretchRounds
			tx.Tenants().Renew(t)
		}
		changes := policy.Changes(last.With(before.Over(t.Name).Rules), summary.With(p.Over(t.Name).Rules))
		if found && len(changes) > 0 {
			tx.Audit(audit.Entry{Type: api.EventConfigChanged, Details: &api.EventDetails{Changes: changes}})
		}
		return nil
	})
	if err != nil {
		return done, err
	}
	for _, rule := range p.Rules {
		if !exists[rule.Tenant] {
			done.Warnings = append(done.Warnings, fmt.Sprintf("the rule %s applies to nobody, as there is no tenant %q", rule.Name, rule.Tenant))
		}
	}
	return done, tx.Members().MirrorRoles(tx.Now, p.Access.Names())
}

// A Refusal is an edit of the policy file that a server did not put in force.
type Refusal struct {
	At     time.Time `json:"at"`
	Reason string    `json:"reason"` // a line for each problem
}

// RecordRefusal keeps why an edit was refused, until a policy is next adopted.
func (s *Service) RecordRefusal(ctx context.Context, reason string) error {
	return s.Ledger.Write(ctx, ledger.System(), func(tx *ledger.Tx) error {
		return tx.Settings().Write(refusalSetting, Refusal{At: tx.Now.UTC(), Reason: reason})
	})
}

// PolicyStatus is what the store knows of the policy file.
type PolicyStatus struct {
	InForce *policy.Record `json:"in_force"` // nil until a server has run
	Refused *Refusal       `json:"refused"`  // nil unless the last edit was refused
}

// PolicyStatus tells which policy a server last put in force, and whether an
// edit has been refused since.
func (s *Service) PolicyStatus(ctx context.Context) (status PolicyStatus, err error) {
	err = s.Ledger.Read(ctx, ledger.System(), func(tx *ledger.Tx) error {
		if _, err := tx.Settings().Read(policySetting, &status.InForce); err != nil {
			return err
		}
		_, err := tx.Settings().Read(refusalSetting, &status.Refused)
		return err
	})
	return status, err
}
