// Package app opens a store and puts the features together on it. The API, the
// pages and the commands all start from here.
package app

import (
	"context"

	"github.com/mfad/mfad/internal/admin/account"
	"github.com/mfad/mfad/internal/admin/apikey"
	"github.com/mfad/mfad/internal/admin/delivery"
	"github.com/mfad/mfad/internal/admin/eventlog"
	"github.com/mfad/mfad/internal/admin/group"
	"github.com/mfad/mfad/internal/admin/staff"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/admin/transfer"
	"github.com/mfad/mfad/internal/admin/upkeep"
	"github.com/mfad/mfad/internal/enroll"
	"github.com/mfad/mfad/internal/flow"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/ratelimit"
	"github.com/mfad/mfad/internal/recovery"
	"github.com/mfad/mfad/internal/signin"
	"github.com/mfad/mfad/internal/verify"
)

// An App is every feature, on one store.
type App struct {
	Ledger  *ledger.Ledger
	Limiter *ratelimit.Limiter

	Accounts *account.Service
	APIKeys  *apikey.Service
	Enroll   *enroll.Service
	Events   *eventlog.Service
	Flows    *flow.Service
	Groups   *group.Service
	Recovery *recovery.Service
	Signin   *signin.Service
	Staff    *staff.Service
	Tenants  *tenant.Service
	Transfer *transfer.Service
	Upkeep   *upkeep.Service
	Verify   *verify.Service
	Webhooks *delivery.Service
}

// wire puts the features on a ledger.
func wire(l *ledger.Ledger) *App {
	limiter := ratelimit.New(l)
	return &App{
		Ledger:   l,
		Limiter:  limiter,
		Accounts: &account.Service{Ledger: l},
		APIKeys:  apikey.New(l),
		Enroll:   &enroll.Service{Ledger: l, Limiter: limiter},
		Events:   &eventlog.Service{Ledger: l},
		Flows:    &flow.Service{Ledger: l, Limiter: limiter},
		Groups:   &group.Service{Ledger: l},
		Recovery: &recovery.Service{Ledger: l},
		Signin:   &signin.Service{Ledger: l},
		Staff:    &staff.Service{Ledger: l, Limiter: limiter},
		Tenants:  &tenant.Service{Ledger: l},
		Transfer: &transfer.Service{Ledger: l},
		Upkeep:   &upkeep.Service{Ledger: l},
		Verify:   &verify.Service{Ledger: l, Limiter: limiter},
		Webhooks: &delivery.Service{Ledger: l},
	}
}

// Close waits for shared transactions, and closes the store.
func (a *App) Close() error {
	a.Ledger.Close()
	return a.Ledger.Store.Close()
}

// Operator is whoever runs a command, acting in the named tenant.
func (a *App) Operator(ctx context.Context, tenantName string) (ledger.Caller, error) {
	t, err := a.Tenants.Named(ctx, tenantName)
	return ledger.Result(OperatorIn(t), err)
}

// OperatorIn is Operator for a tenant that has been found.
func OperatorIn(t mfa.Tenant) ledger.Caller {
	return ledger.Caller{Tenant: t, Actor: "cli", Operator: true}
}
