package moving

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// BenchmarkCopy moves MFAD_BENCH_USERS users, or else 20,000, to PostgreSQL and
// back. Each has an authenticator, ten recovery codes and one event. It reports
// the time and the peak memory of the command, each way.
func BenchmarkCopy(b *testing.B) {
	users, err := strconv.Atoi(cmp.Or(os.Getenv("MFAD_BENCH_USERS"), "20000"))
	mfatest.Check(b, err)
	db := mfatest.SQLite(b)
	db.Run(b, "import", writeUsers(b, users))
	for b.Loop() {
		for _, way := range []struct {
			name string
			next kind
		}{{"to-postgres", mfatest.Postgres}, {"to-sqlite", mfatest.SQLite}} {
			target := beside(b, db, way.next)
			cmd, start := db.Command(b, copyTo(target)...), time.Now()
			b.ReportMetric(mfatest.RunForPeakMiB(b, cmd), "MiB-"+way.name)
			b.ReportMetric(time.Since(start).Seconds(), "s-"+way.name)
			b.ReportMetric((cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), "cpu-s-"+way.name)
			if db = target; db.Count(b, mfatest.RealMembers) != users {
				b.Fatalf("not all %d users arrived", users)
			}
		}
	}
}

func writeUsers(b *testing.B, users int) (path string) {
	path = filepath.Join(b.TempDir(), "users.csv")
	file, err := os.Create(path)
	mfatest.Check(b, err)
	w := bufio.NewWriter(file)
	fmt.Fprintln(w, "user,secret,recovery_codes")
	for n := range users {
		fmt.Fprintf(w, "user-%d@example.com,%sAAAAAA,A%011d", n, rand.Text(), n)
		for _, letter := range "BCDEFGHJK" {
			fmt.Fprintf(w, "|%c%011d", letter, n)
		}
		fmt.Fprintln(w)
	}
	mfatest.Check(b, w.Flush())
	mfatest.Check(b, file.Close())
	return path
}
