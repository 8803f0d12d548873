package store_test

import (
	"fmt"
	"net/http"
	"regexp"
	"testing"

	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func TestUserSearchesSeekInIndexes(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db)
		factors := make([]mfatest.M, 1000)
		for i := range factors {
			factors[i] = mfatest.M{"user": fmt.Sprint("user", i), "secret": "MZQWYY3PNZZS25DFON2C243FMVSC2MBR"}
		}
		s.Post("/v1/import", mfatest.M{"factors": factors}).Want(http.StatusOK)

		// None of these leaves room for a sort of a whole cohort.
		leap := `^SEARCH members USING [A-Z ]*members_list \(tenant_id=\? AND \(enrolled,status,roles,id\)>[^\n]*$`
		cohort := `^SEARCH members USING [A-Z ]*members_list \(tenant_id=\? AND enrolled=\? AND status=\? AND roles=\? AND id>\? AND id<\?\)$`
		labelled := `^SEARCH l USING PRIMARY KEY \(tenant_id=\? AND label=\? AND membership_id>\?\)(\n(CORRELATED|SEARCH).*)+$`
		if db.IsPostgres() {
			labelled = `^Limit.*\n(.*(InitPlan|Result|One-Time).*\n)*.*Scan using member_labels_pkey.*\n *Index Cond: .*label =.*membership_id >`
			const scan = `^Limit.*\n(.*(InitPlan|Result|One-Time).*\n)*.*Scan using members_list.*\n *Index Cond: `
			leap, cohort = scan+`.*ROW\(enrolled, status, roles, id\) >`, scan+`.*enrolled =.*status =.*roles =.*id >.*id <`
		}
		wanted := map[string]string{
			"leap": leap, "cohort": cohort, "unlocked": cohort, "labelled": labelled,
			"locked": `(?s)members_totp_locked.*totp_locked_until ?>.*members_rescue_locked.*rescue_locked_until ?>.*members_streak.*totp_streak ?>`,
		}
		check := func() {
			t.Helper()
			mfatest.Check(t, s.App.Ledger.ReadBatch(t.Context(), s.Operator(tenant.Default), func(tx *ledger.Tx) error {
				plans, err := tx.PlansOfMemberSearch(store.LockRule{Now: scalar.At(s.Clock.Now()), DisableAfter: 100})
				for name, plan := range plans {
					if !regexp.MustCompile(wanted[name]).MatchString(plan) {
						t.Errorf("%s is planned as\n%s", name, plan)
					}
				}
				return err
			}))
		}
		check()
		if db.IsPostgres() {
			db.Exec(t, "ANALYZE")
			check()
		}
	})
}
