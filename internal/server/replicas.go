package server

import (
	"context"
	"log/slog"
	"time"

	"github.com/mfad/mfad/internal/admin/upkeep"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

const (
	compareEvery = 2 * time.Second
	// checkOutFor is short, as a server that cannot check out soon stops counting anyway.
	checkOutFor = time.Second
)

// comparePolicies says when another server on the store has a different policy, and
// when none has any more.
func comparePolicies(ctx context.Context, a *app.App, log *slog.Logger) {
	id := scalar.NewID()
	defer func() {
		leaving, cancel := context.WithTimeout(context.WithoutCancel(ctx), checkOutFor)
		defer cancel()
		_ = a.Upkeep.CheckOut(leaving, id)
	}()
	for disagreed, warned := false, false; ; {
		inUse, err := a.Upkeep.CheckIn(ctx, id)
		switch {
		case err == nil && inUse.Disagree() != disagreed:
			disagreed = inUse.Disagree()
			reportPolicies(a, log, inUse)
		case err != nil && !warned && !ledger.Unavailable(err): // Requests report a lost database.
			log.Warn("the policy could not be compared with other servers', and will be again", "error", err)
		}
		warned = err != nil
		select {
		case <-ctx.Done():
			return
		case <-time.After(compareEvery):
		}
	}
}

func reportPolicies(a *app.App, log *slog.Logger, inUse upkeep.PoliciesInUse) {
	if !inUse.Disagree() {
		a.Ledger.Metrics.ConfigDisagreement.Set(0)
		log.Info("servers agree on the policy again")
		return
	}
	a.Ledger.Metrics.ConfigDisagreement.Set(1)
	own := a.Ledger.Policy.Load().Record()
	other := inUse.Against(own) // Of two policies that differ, one is not this server's.
	log.Warn("servers disagree on the policy; unless a reload is under way, give them all the same file",
		"here", own.Origin(), "there", other.Policy.Origin(), "differences", policy.Changes(own.Summary, other.Policy.Summary))
}
