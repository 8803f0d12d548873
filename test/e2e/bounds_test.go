package e2e

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func listOf(item string, n int) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }

// It runs alone, as it counts what the whole process allocates. Building the first list
// takes over 700 MiB, and the race detector adds some tens.
func TestLongListIsRefusedBeforeItIsBuilt(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	for want, factors := range map[string]string{
		"factors may have at most 1000":     listOf("{}", 1<<20),
		"factors.0.recovery_codes may have": listOf(`{"recovery_codes":`+listOf(`""`, 1<<20)+`}`, 1),
		".recovery_codes takes the body's":  listOf(`{"recovery_codes":`+listOf(`""`, 1000)+`}`, 1000),
	} {
		text := `{"factors":` + factors + `}`
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		message := s.Post("/v1/import", text).WantError(api.InvalidRequest).String("message")
		runtime.ReadMemStats(&after)
		if mib := (after.TotalAlloc - before.TotalAlloc) >> 20; mib > 100 || !strings.Contains(message, want) {
			t.Errorf("client and server allocated %d MiB for %q, want %q", mib, message, want)
		}
	}
}

func TestListsAreBoundedInTheAPITheConsoleAndThePages(t *testing.T) {
	s := onSQLite(t)
	credential := `{"response":{"transports":` + listOf("0", 5001) + `}}`
	for route, text := range map[string][2]string{
		"/v1/users/roles":              {`{"roles":` + listOf(`""`, 5001) + `}`, "roles may have"},
		"/v1/passkeys/register/finish": {`{"credential":` + credential + `}`, "credential.response.transports may have"},
	} {
		if message := s.Post(route, text[0]).WantError(api.InvalidRequest).String("message"); !strings.HasPrefix(message, text[1]) {
			t.Errorf("%s: %s", route, message)
		}
	}

	staff := s.Staff(tenant.Default, "owner")
	staff.Post("users/roles", slices.Repeat([]string{"role", "app"}, 6000)...).Want(400, "role takes the form past")
	staff.Post("signin", "credential", credential).Want(400, "credential.response.transports may have")

	configure(t, s, tenant.Settings{})
	link := s.Post("/v1/flows", M{"user": "ada", "kind": "enroll", "return_url": appOrigin}).Want(201).String("url")
	page := mfatest.NewVisitor(t).Open(link)
	page.Press("totp", "credential", credential).Want(400, "could not be read")
}

func TestServerThatIsFullOfIdleConnectionsAnswersAndSaysSo(t *testing.T) {
	mfatest.Long(t)
	s := onSQLite(t)
	for range 4096 + 10 {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.Replace(s.URL, "http://localhost", "127.0.0.1", 1))
		mfatest.Check(t, err)
		defer conn.Close()
		_, err = io.WriteString(conn, "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
		mfatest.Check(t, err)
		reply, err := http.ReadResponse(bufio.NewReader(conn), nil)
		mfatest.Check(t, err)
		mfatest.Check(t, reply.Body.Close())
	}
	s.Lookup("ada")
	if !strings.Contains(s.Log.String(), "too many connections") {
		t.Error("the log does not say so")
	}
}
