package eventlog_test

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// BenchmarkSealedLog seals a whole log and verifies it, and then erases a user who has a
// tenth of it. No server runs meanwhile. The CPU is this process's, so not PostgreSQL's.
func BenchmarkSealedLog(b *testing.B) {
	mfatest.BenchLargeLog(b, func(b *testing.B, db *mfatest.Database, events int) {
		s := mfatest.Start(b, db)
		c, ctx := s.Operator(tenant.Default), b.Context()
		s.Verify("ann", s.Enroll("ann").Next(), fromABrowser).Want(200)
		s.Stop()
		s.RepeatLastEvent(events / 10)
		s.SeedEvents(events-events/10, 30*day)
		master, err := keyring.ParseMaster(db.MasterKey)
		mfatest.Check(b, err)
		a, err := app.Open(ctx, app.Options{DatabaseURL: db.URL, DataDir: db.Dir, Master: master, Policy: policy.Default(), Now: s.Clock.Now})
		mfatest.Check(b, err)
		defer a.Close()

		for b.Loop() {
			mfatest.Check(b, a.Ledger.Write(ctx, c, func(tx *ledger.Tx) error { return tx.Events().RestartLog() }))
			measure(b, "seal", events, func() error {
				_, err := a.Events.Seal(ctx, c)
				return err
			})
			verify, began := db.Command(b, "audit", "verify"), time.Now()
			var report strings.Builder
			verify.Stdout = &report
			b.ReportMetric(mfatest.RunForPeakMiB(b, verify), "verify-MiB")
			b.ReportMetric(time.Since(began).Seconds(), "verify-s")
			var sealed, intact int
			if _, _ = fmt.Sscanf(report.String(), "Of %d sealed events, %d", &sealed, &intact); intact < events {
				b.Errorf("verify said: %s", &report)
			}
		}
		measure(b, "erase", events/10, func() error {
			_, err := a.Accounts.Delete(ctx, c, api.UserRequest{User: "ann"})
			mfatest.Check(b, err)
			return a.Events.FinishErasures(ctx, c)
		})
	})
}

func measure(b *testing.B, what string, events int, work func() error) {
	b.Helper()
	cpu := func() time.Duration {
		var usage syscall.Rusage
		mfatest.Check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	began, used := time.Now(), cpu()
	mfatest.Check(b, work())
	b.ReportMetric(float64(events)/time.Since(began).Seconds(), what+"-events/s")
	b.ReportMetric(float64(cpu()-used)/float64(events), what+"-cpu-ns/event")
}
