//go:build unix

package faults

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/upkeep"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// dormant users make a rotation last long enough to be killed.
const dormant = 5000

func dormantName(i int) string { return fmt.Sprint("dormant-", i) }

func TestRotationKilledHalfwayIsNoticedByNobody(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		f := startFleet(t, db, 2, "--public-url", "https://mfa.example.com")
		clients := []*mfatest.Client{f.client(0), f.client(1)}
		keys := importDormant(clients[0])
		ann, locked := clients[0].Enroll("ann"), clients[0].Enroll("locked")
		proof := clients[0].Verify(ann.Name, ann.Code(1), mfatest.M{"want_proof": true}).Want(http.StatusOK).String("proof")
		for range maxAttempts {
			clients[0].Verify(locked.Name, locked.Wrong())
			clients[0].Verify("nobody", "000000")
		}
		appeared := 0
		wantUnchanged := func() {
			t.Helper()
			for _, c := range clients {
				c.Verify(locked.Name, locked.Code(1)).WantError(api.AccountLocked)
				c.Verify("nobody", "000000").WantError(api.AccountLocked)
				c.Verify(ann.Name, string(ann.RecoveryCodes[appeared/2])).Want(http.StatusOK).WantField("user_id", ann.UserID)
				c.Post("/v1/enroll", mfatest.M{"user": ann.Name, "proof": proof}).Want(http.StatusCreated)
				// One from each end, so that a half-done rotation has resealed only one.
				for _, i := range []int{appeared, dormant - 1 - appeared} {
					code, err := keys[i].Code(keys[i].Step(time.Now()))
					mfatest.Check(t, err)
					c.Verify(dormantName(i), code).Want(http.StatusOK)
				}
				appeared += 2
			}
		}

		tr := startTraffic(f)
		tr.flow(50)
		version := killRotationHalfway(t, db)
		tr.flow(50)
		wantUnchanged()
		var resumed upkeep.Rotation
		mfatest.Check(t, json.Unmarshal([]byte(db.Run(t, "keyring", "rotate", "--json")), &resumed))
		if !resumed.Resumed || resumed.Version != version || resumed.Resealed == 0 {
			t.Errorf("the second run should have finished version %d: %+v", version, resumed)
		}
		tr.flow(50)
		tr.check()
		tr.wantNoOutage()

		before := keyStatus(t, db)
		for _, old := range before[:version-1] {
			if old.Sealed != 0 {
				t.Errorf("values are still sealed with an old version: %+v", old)
			}
		}
		wantUnchanged()
		if after := keyStatus(t, db); after[0].Users != before[0].Users-4 || after[version-1].Users != before[version-1].Users+4 {
			t.Errorf("four users appeared, and should have moved to the new pepper:\n%+v\n%+v", before, after)
		}
		want := dormant + int(tr.enrolled.Load()) + 3 // ann, locked and the canary
		if users, members := db.Count(t, "users"), db.Count(t, "tenant_memberships"); users != want || members != want {
			t.Errorf("%d users and %d members, want %d of each", users, members, want)
		}
	})
}

func importDormant(c *mfatest.Client) (keys []otp.Key) {
	for len(keys) < dormant {
		var factors []mfatest.M
		for range 250 {
			key := otp.NewKey()
			factors = append(factors, mfatest.M{"user": dormantName(len(keys)), "secret": key.RevealBase32()})
			keys = append(keys, key)
		}
		c.Post("/v1/import", mfatest.M{"factors": factors}).Want(http.StatusOK).WantField("imported", len(factors))
	}
	return keys
}

// killRotationHalfway returns the version that it left unfinished.
func killRotationHalfway(t *testing.T, db *mfatest.Database) int {
	t.Helper()
	conn := db.SQL(t)
	for version := 2; version < 8; version++ {
		// A proof starts with its version. A user who has appeared has a later pepper.
		resealed := func() (n int) {
			mfatest.Check(t, conn.QueryRowContext(t.Context(),
				"SELECT count(*) FROM members WHERE pepper_version = 1 AND substr(proof, 1, 4) = $1",
				binary.BigEndian.AppendUint32(nil, uint32(version))).Scan(&n))
			return n
		}
		rotate := db.Command(t, "keyring", "rotate")
		mfatest.Check(t, rotate.Start())
		mfatest.Eventually(t, "some seeds are resealed", func() bool { return resealed() > 10 })
		_ = rotate.Process.Kill() // It may have finished.
		_ = rotate.Wait()
		// More than one transaction's worth, as one may yet commit.
		if left := dormant - resealed(); left > dormant/5 {
			t.Logf("killed with %d of %d seeds left", left, dormant)
			return version
		}
		if db.Count(t, "settings WHERE name = 'rotation' AND value = 'finished'") == 0 {
			db.Run(t, "keyring", "rotate")
		}
	}
	t.Fatal("every rotation finished before it could be killed")
	return 0
}

func keyStatus(t *testing.T, db *mfatest.Database) []upkeep.KeyStatus {
	t.Helper()
	var status struct{ Versions []upkeep.KeyStatus }
	mfatest.Check(t, json.Unmarshal([]byte(db.Run(t, "keyring", "status", "--json")), &status))
	return status.Versions
}
