package gates

import (
	"database/sql"
	"encoding/base64"
	"io"
	"log/slog"
	"net/http"
	"net/netip"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/sendtest"
	"github.com/mfad/mfad/internal/web"
)

// A thief knows all that passes through the API, and copies the tables after
// every request, since many rows live only until the next.
type thief struct {
	*scanner
	t      *testing.T
	s      *mfatest.Server
	hook   *sendtest.Hook
	conn   *sql.DB
	tables catalog
	filled map[string]bool // the columns that have held something
}

func newThief(t *testing.T, s *mfatest.Server) *thief {
	t.Helper()
	th := &thief{scanner: newScanner(), t: t, s: s, conn: s.DB.SQL(t), tables: readCatalog(t, s.DB), filled: map[string]bool{}}
	th.learn("key", s.Token)
	th.learn("master_key", s.DB.MasterKey)
	return th
}

// post is Client.Post, with the thief watching.
func (th *thief) post(route string, status int, body M) *mfatest.Reply {
	th.t.Helper()
	reply := th.s.Post(route, body).Want(status)
	th.learn("", body)
	th.learn("", reply.JSON)
	th.copyTables()
	return reply
}

// learn notes the private values in a request or reply, by their fields' names.
func (th *thief) learn(field string, value any) {
	th.t.Helper()
	switch value := value.(type) {
	case M:
		for name, inner := range value {
			th.learn(name, inner)
		}
	case []any:
		for _, inner := range value {
			th.learn(field, inner)
		}
	case string:
		if value != "" {
			th.learnText(field, value)
		}
	}
}

func (th *thief) learnText(field, text string) {
	th.t.Helper()
	switch field {
	case "user", "new_user", "account_name", "name", "reason", "user_agent", "return_url", "code", "recovery_codes", "proof",
		"address", "notify_email":
		th.private(field, text)
		th.private(field, strings.ToLower(text))
	case "key", "device_token", "result", "cookie":
		th.token(field, text)
	case "url":
		th.token(field, path.Base(text)) // where a flow's link and an endpoint keep their tokens
	case "client_ip":
		addr := netip.MustParseAddr(text)
		th.private(field, text)
		th.private(field, addr.String())
		th.private(field, string(addr.AsSlice()))
	case "secret", "master_key":
		th.private(field, text)
		if encoded, ok := strings.CutPrefix(text, "whsec_"); ok || field == "master_key" {
			raw, err := base64.StdEncoding.DecodeString(encoded)
			mfatest.Check(th.t, err)
			th.private(field, string(raw))
		} else {
			th.private(field, string(th.key(text).Seed.Reveal()))
		}
	}
}

func (th *thief) key(seed string) otp.Key {
	th.t.Helper()
	parsed, err := otp.ParseSeed(seed)
	mfatest.Check(th.t, err)
	return otp.Standard(parsed)
}

func (th *thief) copyTables() {
	th.t.Helper()
	for table, columns := range th.tables {
		for _, row := range query(th.t, th.conn, `SELECT "`+strings.Join(columns, `", "`)+`" FROM `+table) {
			for i, cell := range row {
				column := table + "." + columns[i]
				th.filled[column] = th.filled[column] || cell != ""
				th.steal(column, cell)
			}
		}
	}
}

// copyFiles takes SQLite's files, with whatever deleted rows left in them.
func (th *thief) copyFiles() {
	th.t.Helper()
	if th.s.DB.IsPostgres() {
		return
	}
	for _, name := range []string{app.DatabaseFile, app.DatabaseFile + "-wal"} {
		// Closing any descriptor of a file drops this process's locks on it, so
		// these stay open until the server has stopped.
		file, err := os.Open(filepath.Join(th.s.DB.Dir, name))
		mfatest.Check(th.t, err)
		th.t.Cleanup(func() { th.s.Stop(); _ = file.Close() })
		content, err := io.ReadAll(file)
		mfatest.Check(th.t, err)
		if len(content) == 0 {
			th.t.Fatalf("%s is empty", name)
		}
		// Most of a page is zeros, and most of the rest is in its last copy too.
		for piece := range strings.SplitSeq(string(content), strings.Repeat("\x00", 32)) {
			th.steal(name, piece)
		}
	}
}

// copyOutput takes the log and the metrics, and returns the metrics.
func (th *thief) copyOutput() string {
	th.t.Helper()
	th.steal("the log", th.s.Log.String())
	metrics := mfatest.NewVisitor(th.t).Open(th.s.MetricsURL).Want(http.StatusOK).HTML
	for line := range strings.Lines(metrics) {
		// Not the value, as one of so many numbers is bound to equal some code.
		th.steal("the metrics", line[:strings.LastIndex(line, " ")])
	}
	return metrics
}

// unseen lists what the life cycle has not reached, and so could leak unnoticed.
func (th *thief) unseen(metrics string) (missed []string) {
	for _, route := range web.New(th.s.App, slog.New(slog.DiscardHandler), web.Options{}).Routes() {
		if route.Method == http.MethodPost && !strings.Contains(metrics, `route="`+route.Path+`",status="2`) &&
			!strings.Contains(metrics, `route="`+route.Path+`",status="3`) {
			missed = append(missed, "the life cycle never succeeds at "+route.Path)
		}
	}
	for table, columns := range th.tables {
		if !slices.ContainsFunc(columns, func(column string) bool { return th.filled[table+"."+column] }) {
			missed = append(missed, "the life cycle never fills "+table)
		}
	}
	for _, column := range th.tables.columns() {
		if (strings.Contains(column, ".sealed_") || strings.HasSuffix(column, "_hash")) && !th.filled[column] {
			missed = append(missed, "the life cycle never fills "+column)
		}
	}
	return missed
}

// watched starts a server, with a thief beside it.
func watched(t *testing.T, db *mfatest.Database) *thief {
	t.Helper()
	hook := sendtest.NewHook(t)
	th := newThief(t, sendtest.Start(t, db, hook.Senders(), allowLoopback, "sms: {countries: [US]}"))
	th.hook = hook
	return th
}

func TestNothingStoredOrLoggedNamesAnybodyOrPassesACheck(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		th := watched(t, db)
		th.liveEverything()
		th.copyFiles()
		wantNone(t, th.unseen(th.copyOutput()))
		wantNone(t, th.leaks())
	})
}

func TestThiefFindsAPlantedLeakWhereverItIs(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		th := watched(t, db)
		enrolled := th.post("/v1/enroll", 201, M{"user": "planted-user"})

		th.s.Tamper("planted-user", func(p *mfa.User) {
			p.CodeSets[0].Salt = scalar.Blob(th.key(enrolled.String("secret")).Seed.Reveal())
		})
		th.copyTables()
		th.s.Tamper("planted-user", func(p *mfa.User) { p.CodeSets = nil })
		slog.New(slog.NewTextHandler(th.s.Log, nil)).Info("request", "authorization", th.s.Token)
		th.s.App.Ledger.Metrics.Attempts.WithLabelValues("planted-user", "ok").Inc()

		th.copyFiles()
		wantCaught(t, th.unseen(th.copyOutput()), "succeeds at /v1/verify", "fills webhooks", "fills events.ip_hash")
		leaks := th.leaks()
		wantCaught(t, leaks, "members.code_sets has secret", "the log has key", "the metrics has user")
		if !db.IsPostgres() {
			wantCaught(t, leaks, app.DatabaseFile+"-wal has secret")
		}
	})
}
