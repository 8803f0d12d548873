package mfatest

import (
	"cmp"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
)

// SkipEventIDs leaves a gap in the log's ids, as other tenants' events would.
func (s *Server) SkipEventIDs(n int) {
	s.t.Helper()
	if s.DB.IsPostgres() {
		s.DB.Exec(s.t, "SELECT setval(ids, nextval(ids) + $1) FROM pg_get_serial_sequence('public.events', 'id') AS ids", n)
	} else {
		s.DB.Exec(s.t, "UPDATE sqlite_sequence SET seq = seq + $1 WHERE name = 'events'", n)
	}
}

// IndexEvents has every event so far indexed and counted, as thousands of later
// ones would. It adds one event to each tenant.
func (s *Server) IndexEvents() {
	s.t.Helper()
	s.SkipEventIDs(4096)
	Check(s.t, s.App.Ledger.Write(s.t.Context(), ledger.System(), func(tx *ledger.Tx) error {
		return tx.AuditEverywhere(audit.Entry{Type: api.EventTenantUpdated})
	}))
	Check(s.t, s.App.Events.IndexAll(s.t.Context()))
}

// RepeatLastEvent writes the newest event, of whichever tenant, n more times.
func (s *Server) RepeatLastEvent(n int) {
	s.t.Helper()
	const columns = "tenant_id, at, type, subject_id, actor, reason, method, factor_id, details, ip_hash, sealed_text"
	for ; n > 0; n -= atOnce {
		s.DB.Exec(s.t, "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < $1) INSERT INTO events ("+columns+")"+
			" SELECT "+columns+" FROM n, (SELECT * FROM events ORDER BY id DESC LIMIT 1) AS newest", min(n, atOnce))
	}
}

// atOnce is how many events one statement writes. The server's own writes must get their turn.
const atOnce = 20_000

// SeededActor is the actor of the events from SeedEvents.
const SeededActor = "apikey:00000000-0000-7000-8000-000000000000"

// BusyUserID has a tenth of the events from SeedEvents, all of them passes.
const BusyUserID = "00000000-0000-7000-8000-000000000001"

// SeedEvents writes n attempts into the default tenant's log, spread over the
// time up to now, and over 65,536 users and addresses. One in ten is a failure,
// and one in 500 a lock.
func (s *Server) SeedEvents(n int, over time.Duration) {
	s.t.Helper()
	const kind = `CASE WHEN i % 500 = 7 THEN 'user.locked' WHEN i % 10 = 0 THEN 'verify.failed' ELSE 'verify.succeeded' END,
		CASE WHEN i % 10 = 0 THEN 'wrong_code' ELSE '' END, '` + SeededActor + `', 'totp', ''`
	const user = "CASE WHEN i % 10 = 3 THEN 0 ELSE 1 + i * 40503 % 65535 END"
	const into = "INSERT INTO events (tenant_id, at, subject_id, ip_hash, type, reason, actor, method, details) "
	statement := `WITH RECURSIVE n (i) AS (SELECT $1 UNION ALL SELECT i + 1 FROM n WHERE i < $2) ` + into +
		`SELECT (SELECT id FROM tenants WHERE name = 'default'), $3 + i * $4 / $5,
			unhex(printf('%04x0000000070008000000000000001', ` + user + `)), unhex(printf('00000001%04x%060d', i * 25173 % 65536, 0)), ` + kind + " FROM n"
	if s.DB.IsPostgres() {
		statement = into + `SELECT (SELECT id FROM tenants WHERE name = 'default'), to_timestamp(($3::bigint + i * $4::bigint / $5::bigint) / 1000.0),
			(lpad(to_hex(` + user + `), 4, '0') || '0000000070008000000000000001')::uuid,
			decode('00000001' || rpad(lpad(to_hex(i * 25173 % 65536), 4, '0'), 64, '0'), 'hex'), ` + kind + " FROM generate_series($1::bigint, $2::bigint) AS i"
	}
	for first := 1; first <= n; first += atOnce {
		s.DB.Exec(s.t, statement, first, min(first+atOnce-1, n), s.Clock.Now().Add(-over).UnixMilli(), over.Milliseconds(), n)
	}
}

// BenchLargeLog runs a benchmark on each store. It is to start with as many events
// as MFAD_BENCH_EVENTS says, or else 100,000.
func BenchLargeLog(b *testing.B, bench func(b *testing.B, db *Database, events int)) {
	b.Helper()
	events, err := strconv.Atoi(cmp.Or(os.Getenv("MFAD_BENCH_EVENTS"), "100000"))
	Check(b, err)
	b.Run("sqlite", func(b *testing.B) { bench(b, SQLite(b), events) })
	b.Run("postgres", func(b *testing.B) { bench(b, Postgres(b), events) })
}
