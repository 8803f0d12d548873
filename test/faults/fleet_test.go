//go:build unix

package faults

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/pgtest"
	"github.com/mfad/mfad/internal/testkit/sendtest"
)

// hang is how long a reply may take before it counts as never coming. mfad's
// own limits are far shorter.
const hang = 25 * time.Second

// The transport keeps spare connections that it has never used. It must drop them
// before the server does, or a request may meet one as it closes.
var web = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64, IdleConnTimeout: time.Second}, Timeout: hang}

// Real processes run on real time, so this keeps time out of the results.
var trafficPolicy = mfatest.Policy("totp: {skew: 2}", "lockout: {first_lock: 300d, longest_lock: 300d}", "proof: {expires: 1h}",
	fmt.Sprintf("sent_codes: {resend_after: 0s, per_user_per_hour: %d}", 1+maxSends))

// A fleet is the replicas on one database.
type fleet struct {
	t        *testing.T
	db       *mfatest.Database
	key      string
	config   string
	hook     *sendtest.Hook
	replicas []atomic.Pointer[replica]
	traffics int // so far, which keeps their users apart
}

type replica struct {
	*mfatest.Process
	killed atomic.Bool
}

// newFleet starts nothing: each replica needs a call to serve.
func newFleet(t *testing.T, db *mfatest.Database, size int) *fleet {
	t.Helper()
	f := &fleet{t: t, db: db, config: filepath.Join(t.TempDir(), "policy.yaml"), replicas: make([]atomic.Pointer[replica], size)}
	mfatest.Check(t, os.WriteFile(f.config, []byte(trafficPolicy), 0o600))
	f.hook = sendtest.NewHook(t)
	db.MoreEnv = f.hook.Env()
	db.Run(t, "tenant", "update", "default", "--origin", appOrigin, "--factors", "totp,passkey,security_key,hotp,email")
	f.key = db.Run(t, "apikey", "create", "--role", "owner")
	return f
}

func startFleet(t *testing.T, db *mfatest.Database, size int, args ...string) *fleet {
	t.Helper()
	f := newFleet(t, db, size)
	for i := range size {
		f.serve(i, args...)
	}
	return f
}

func (f *fleet) serve(i int, args ...string) {
	f.t.Helper()
	p := f.db.Serve(f.t, append(args, "--config", f.config)...)
	f.replicas[i].Store(&replica{Process: p})
	f.t.Cleanup(func() {
		if log := p.Stderr.String(); f.t.Failed() {
			f.t.Logf("the end of replica %d's log:\n%s", i, log[max(0, len(log)-2000):])
		}
	})
}

// crash kills a replica with SIGKILL, and starts its successor.
func (f *fleet) crash(i int) {
	f.t.Helper()
	r := f.replicas[i].Load()
	r.killed.Store(true)
	r.Kill()
	f.serve(i)
}

func (f *fleet) url(i int) string { return f.replicas[i].Load().URL }

// client is for requests that must get a reply.
func (f *fleet) client(i int) *mfatest.Client { return mfatest.NewClient(f.t, f.url(i), f.key, nil) }

// post decodes any reply but a 503 into result. It reports false if there is no
// telling what became of the request, and fails the test unless that is because
// of a proper 503 or a replica that was killed.
func (f *fleet) post(i int, key, path string, body mfatest.M, result any) bool {
	r := f.replicas[i%len(f.replicas)].Load()
	text, _ := json.Marshal(body)
	status, header, text, err := exchange(f.t.Context(), http.MethodPost, r.URL+path, key, text)
	switch {
	case err != nil:
		if !r.killed.Load() && f.t.Context().Err() == nil {
			f.t.Errorf("%s got no reply from a live replica: %v", path, err)
		}
		return false
	case status >= http.StatusInternalServerError:
		if status != http.StatusServiceUnavailable || header.Get("Retry-After") == "" || !bytes.Contains(text, []byte(api.Unavailable)) {
			f.t.Errorf("%s: want 503 with Retry-After, got %d %s", path, status, text)
		}
		return false
	}
	if err := json.Unmarshal(text, result); err != nil {
		f.t.Errorf("%s: %v in %s", path, err, text)
	}
	return true
}

func exchange(ctx context.Context, method, url, key string, body []byte) (int, http.Header, []byte, error) {
	req, err := http.NewRequestWithContext(ctx, method, url, bytes.NewReader(body))
	if err != nil {
		return 0, nil, nil, err
	}
	req.Header.Set("Authorization", "Bearer "+key)
	resp, err := web.Do(req)
	if err != nil {
		return 0, nil, nil, err
	}
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	return resp.StatusCode, resp.Header, text, err
}

// get returns 0 if there is no reply.
func get(t *testing.T, url string) (int, string) {
	status, _, text, _ := exchange(t.Context(), http.MethodGet, url, "", nil)
	return status, string(text)
}

func ready(t *testing.T, url string) bool {
	status, _ := get(t, url+"/readyz")
	return status == http.StatusOK
}

func freeAddr(t *testing.T) string {
	t.Helper()
	addr, err := pgtest.FreeAddr(t.Context())
	mfatest.Check(t, err)
	return addr
}

func awaitListener(t *testing.T, addr string) {
	t.Helper()
	mfatest.Eventually(t, addr+" listens", func() bool {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", addr)
		return err == nil && conn.Close() == nil
	})
}

// launch is Database.Serve for a command that the caller adjusts, or for not
// waiting. It returns the server's URL, and all that it prints.
func launch(t *testing.T, db *mfatest.Database, adjust func(*exec.Cmd), args ...string) (string, *mfatest.Log) {
	t.Helper()
	addr, output := freeAddr(t), &mfatest.Log{}
	cmd := db.Command(t, append([]string{"serve", "--listen", addr}, args...)...)
	if cmd.Stdout, cmd.Stderr = output, output; adjust != nil {
		adjust(cmd)
	}
	mfatest.Check(t, cmd.Start())
	t.Cleanup(func() {
		if _ = cmd.Wait(); t.Failed() { // The end of the test's context has killed it.
			t.Log(output)
		}
	})
	return "http://" + addr, output
}

// startCluster is for tests that do more to PostgreSQL than a shared one allows.
func startCluster(t *testing.T, settings map[string]string) *pgtest.Cluster {
	t.Helper()
	if _, err := pgtest.Bin("initdb"); err != nil {
		mfatest.Skip(t, "the PostgreSQL server")
	}
	cluster, err := pgtest.Start(t.Context(), pgtest.Options{Settings: settings})
	return closeLater(t, cluster, err)
}

func startStandby(t *testing.T, primary *pgtest.Cluster) *pgtest.Cluster {
	t.Helper()
	standby, err := primary.Standby(t.Context())
	return closeLater(t, standby, err)
}

func closeLater(t *testing.T, cluster *pgtest.Cluster, err error) *pgtest.Cluster {
	t.Helper()
	mfatest.Check(t, err)
	t.Cleanup(func() { mfatest.Check(t, cluster.Close()) })
	return cluster
}

// metric adds up the samples whose name and labels start with prefix.
func metric(t *testing.T, url, prefix string) (sum float64) {
	t.Helper()
	_, text := get(t, url)
	found := false
	for line := range strings.Lines(text) {
		var value float64
		if _, err := fmt.Sscan(line[strings.LastIndex(line, " ")+1:], &value); err == nil && strings.HasPrefix(line, prefix) {
			sum, found = sum+value, true
		}
	}
	if !found {
		t.Fatalf("no %s among the metrics:\n%s", prefix, text)
	}
	return sum
}
