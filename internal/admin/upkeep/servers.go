package upkeep

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

const (
	serversSetting = "policy_servers"
	// adoptedSetting holds the time of the last Adopt, until its server has checked in.
	adoptedSetting = "policy_adopted"

	renewEvery = 15 * time.Second
	// goneAfter allows for a missed renewal, and a minute between two replicas' clocks.
	goneAfter = 90 * time.Second
	// forgetAfter is much longer, or servers whose clocks are far apart would keep erasing each other.
	forgetAfter = time.Hour
)

// A roster has the policy of each server, under an id that lasts as long as it runs.
type roster map[string]presence

type presence struct {
	Seen   scalar.Time   `json:"seen"`
	Policy policy.Record `json:"policy"`
}

// A PolicyInUse is a policy file, and how many running servers go by it.
type PolicyInUse struct {
	Policy  policy.Record `json:"policy"`
	Servers int           `json:"servers"`
}

// PoliciesInUse has an entry for each file name and meaning.
type PoliciesInUse []PolicyInUse

// Against returns an entry that means something other than r, or nil.
func (all PoliciesInUse) Against(r policy.Record) *PolicyInUse {
	if i := slices.IndexFunc(all, func(u PolicyInUse) bool { return !agree(u.Policy, r) }); i >= 0 {
		return &all[i]
	}
	return nil
}

// Disagree reports whether servers go by different policies. A file's name and layout do not count.
func (all PoliciesInUse) Disagree() bool { return len(all) > 1 && all.Against(all[0].Policy) != nil }

// agree looks both ways, so that servers of two releases come to the same answer.
func agree(a, b policy.Record) bool {
	return len(policy.Changes(a.Summary, b.Summary))+len(policy.Changes(b.Summary, a.Summary)) == 0
}

func within(a, b scalar.Time, d time.Duration) bool { return a.Sub(b).Abs() < d }

func (r roster) inUse(now scalar.Time) PoliciesInUse {
	all := PoliciesInUse{}
	for _, id := range slices.Sorted(maps.Keys(r)) {
		p := r[id].Policy
		i := slices.IndexFunc(all, func(u PolicyInUse) bool { return u.Policy.File == p.File && agree(u.Policy, p) })
		switch {
		case !within(now, r[id].Seen, goneAfter):
		case i < 0:
			all = append(all, PolicyInUse{Policy: p, Servers: 1})
		default:
			all[i].Servers++
		}
	}
	return all
}

// readRoster takes a damaged roster for an empty one, which the servers fill in again.
func readRoster(read func(name string, value any) (bool, error)) (roster, error) {
	var r roster
	_, err := read(serversSetting, &r)
	_, notJSON := errors.AsType[*json.SyntaxError](err)
	_, wrongShape := errors.AsType[*json.UnmarshalTypeError](err)
	if notJSON || wrongShape || err == nil && r == nil {
		return roster{}, nil
	}
	return r, err
}

// PoliciesInUse tells which policies the running servers go by.
func (s *Service) PoliciesInUse(ctx context.Context) (all PoliciesInUse, err error) {
	err = s.Ledger.Read(ctx, ledger.System(), func(tx *ledger.Tx) error {
		r, err := readRoster(tx.Settings().Read)
		all = r.inUse(tx.Now)
		return err
	})
	return all, err
}

// CheckIn is PoliciesInUse for a server, which must call it every few seconds to
// go on counting. Most calls only read.
func (s *Service) CheckIn(ctx context.Context, server scalar.ID) (all PoliciesInUse, err error) {
	var current bool
	err = s.Ledger.Read(ctx, ledger.System(), func(tx *ledger.Tx) error {
		var recorded policy.Record
		if _, err := tx.Settings().Read(policySetting, &recorded); err != nil {
			return err
		}
		r, err := readRoster(tx.Settings().Read)
		own, noted := tx.Policy.Record(), r[server.String()]
		all = r.inUse(tx.Now)
		current = within(tx.Now, noted.Seen, renewEvery) && agree(noted.Policy, own) && (agree(recorded, own) || all.Disagree())
		return err
	})
	if err != nil || current {
		return all, err
	}
	err = s.Ledger.Write(ctx, ledger.System(), func(tx *ledger.Tx) (err error) {
		all, err = checkIn(tx, server)
		return err
	})
	return all, err
}

func checkIn(tx *ledger.Tx, server scalar.ID) (PoliciesInUse, error) {
	var recorded policy.Record
	if _, err := tx.Settings().Lock(policySetting, &recorded); err != nil {
		return nil, err
	}
	r, err := readRoster(tx.Settings().Lock)
	if err != nil {
		return nil, err
	}
	own := tx.Policy.Record()
	maps.DeleteFunc(r, func(_ string, p presence) bool { return !within(tx.Now, p.Seen, forgetAfter) })
	r[server.String()] = presence{Seen: tx.Now, Policy: own}
	if err := tx.Settings().Write(serversSetting, r); err != nil {
		return nil, err
	}
	all := r.inUse(tx.Now)
	switch {
	case agree(recorded, own):
		return all, tx.Settings().Write(adoptedSetting, nil)
	case all.Disagree():
		return all, nil
	}
	return all, reclaim(tx)
}

// reclaim records the policy that all servers have, in place of one whose server has
// gone. Otherwise commands, the audit log and the next start would go by that one.
func reclaim(tx *ledger.Tx) error {
	var adopted scalar.Time
	if _, err := tx.Settings().Read(adoptedSetting, &adopted); err != nil || within(tx.Now, adopted, goneAfter) {
		return err
	}
	_, err := record(tx, tx.Policy)
	return err
}

// CheckOut stops a server counting at once.
func (s *Service) CheckOut(ctx context.Context, server scalar.ID) error {
	return s.Ledger.Write(ctx, ledger.System(), func(tx *ledger.Tx) error {
		r, err := readRoster(tx.Settings().Lock)
		if err != nil {
			return err
		}
		delete(r, server.String())
		return tx.Settings().Write(serversSetting, r)
	})
}
