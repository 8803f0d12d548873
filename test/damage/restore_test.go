package damage

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/pgtest"
)

func run(t *testing.T, program string, args ...string) {
	t.Helper()
	if out, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
}

func postgresTool(t *testing.T, name string) string {
	t.Helper()
	path, err := pgtest.Bin(name)
	mfatest.Check(t, err)
	return path
}

// A restorer puts one store's data in the place of another's, which is being served.
type restorer func(t *testing.T, from, to *mfatest.Database)

func withPgRestore(options ...string) restorer {
	return func(t *testing.T, from, to *mfatest.Database) {
		dump := filepath.Join(t.TempDir(), "dump")
		run(t, postgresTool(t, "pg_dump"), append(options, "--format=custom", "--file", dump, from.URL)...)
		mfatest.Eventually(t, "the restore does not deadlock with the server", func() bool {
			out, err := exec.CommandContext(t.Context(), postgresTool(t, "pg_restore"),
				"--clean", "--if-exists", "--no-owner", "--no-privileges", "--single-transaction", "--dbname", to.URL, dump).CombinedOutput()
			if err != nil && !strings.Contains(string(out), "deadlock detected") {
				t.Fatalf("pg_restore: %v\n%s", err, out)
			}
			return err == nil
		})
		to.Run(t, "migrate")
	}
}

func withBackup(put func(t *testing.T, backup, file string)) restorer {
	return func(t *testing.T, from, to *mfatest.Database) {
		backup := filepath.Join(t.TempDir(), "backup.db")
		from.Run(t, "backup", backup)
		put(t, backup, filepath.Join(to.Dir, app.DatabaseFile))
	}
}

// The server is a process of its own, as closing a file drops its process's locks.
func TestRestoreUnderARunningServerIsTakenUpOrRefused(t *testing.T) {
	t.Parallel()
	for name, restore := range map[string]restorer{
		"pg_restore": withPgRestore(),
		"sqlite cp":  withBackup(func(t *testing.T, backup, file string) { run(t, "cp", backup, file) }),
		"sqlite mv":  withBackup(func(t *testing.T, backup, file string) { mfatest.Check(t, os.Rename(backup, file)) }),
		"sqlite .restore": withBackup(func(t *testing.T, backup, file string) {
			run(t, mfatest.Tool(t, "sqlite3"), file, ".timeout 10000", ".restore "+backup)
		}),
	} {
		for _, keys := range []string{"the same master key", "another master key"} {
			t.Run(name+"/"+keys, func(t *testing.T) {
				t.Parallel()
				open := mfatest.SQLite
				if name == "pg_restore" {
					open = mfatest.Postgres
				}
				s, empty := newSite(t, open(t)), open(t)
				if keys == "the same master key" {
					empty.MasterKey = s.DB.MasterKey
				}
				early := empty.Run(t, "apikey", "create", "--role", "owner")
				p := empty.Serve(t)
				mfatest.NewClient(t, p.URL, early, nil).Lookup("ada") // The server now remembers this key.

				restore(t, s.DB, empty)
				s.wantNoLie(mfatest.NewClient(t, p.URL, early, nil))
				c := mfatest.NewClient(t, p.URL, s.Token, nil)
				s.wantNoLie(c)
				if name == "pg_restore" && keys == "the same master key" {
					mfatest.Eventually(t, "the server takes up the keys", func() bool { return c.Do(http.MethodGet, "/readyz", nil).Status == http.StatusOK })
					c.Verify("ada", s.ada.RecoveryCodes[0]).Want(http.StatusOK)
					return
				}
				if c.Do(http.MethodGet, "/readyz", nil).Status == http.StatusOK {
					c.Verify("ada", s.ada.RecoveryCodes[0]).Want(http.StatusOK)
					return
				}
				mfatest.Eventually(t, "the cause is logged", func() bool { return strings.Contains(p.Stderr.String(), "until the database is mended") })
			})
		}
	}
}

func TestFilteredDumpIsNeverServed(t *testing.T) {
	t.Parallel()
	for name, options := range map[string][]string{
		"under row security":  {"--enable-row-security", "--role=pg_read_all_data"},
		"without the members": {"--exclude-table-data=members"},
		"without the keyring": {"--exclude-table-data=keyring"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, mfatest.Postgres(t))
			withPgRestore(options...)(t, s.DB, s.DB)
			s.wantNoLie(s.Client)
			refused := all
			if name == "without the members" {
				refused = allWithNoFactor
			}
			s.wantAlarm("restore a whole backup", refused)
			s.Stop()
			s.wantNoLieAfterRestart(refused)
		})
	}
}

func TestKeyringOfAnotherInstallationIsRefused(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		other := mfatest.SQLite(t)
		other.MasterKey = db.MasterKey
		newSite(t, other).Stop()
		s := newSite(t, db)
		for version := 1; version <= 2; version++ {
			var wrapped []byte
			mfatest.Check(t, other.SQL(t).QueryRowContext(t.Context(), "SELECT wrapped_key FROM keyring WHERE version = $1", version).Scan(&wrapped))
			db.Exec(t, "UPDATE keyring SET wrapped_key = $1, fingerprint = (SELECT canary_id FROM tenants) WHERE version = $2", wrapped, version)
		}
		s.wantNoLie(s.Client)
		s.wantAlarm("together with its keyring", all)
		s.Stop()
		s.wantNoLieAfterRestart(all)
	})
}
