//go:build unix

package faults

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"net"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// A cut ends a connection at the commit of a transaction that wrote events.
type cut int32

const (
	noCut      cut = iota
	loseCommit     // PostgreSQL never gets the COMMIT
	loseReply      // it commits, and mfad never hears
)

// A proxy stands between mfad and PostgreSQL, and reads enough of their
// protocol to know a commit when it sees one.
type proxy struct {
	addr   string
	target atomic.Value // an address
	silent atomic.Bool  // bytes wait, as in a network that drops them
	next   atomic.Int32 // a cut, for the next commit only
	cuts   atomic.Int64 // that did what they should
	// longest is the most round trips in any transaction that has a time limit.
	longest atomic.Int64
}

func startProxy(t *testing.T, target string) *proxy {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	mfatest.Check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	p := &proxy{addr: listener.Addr().String()}
	p.target.Store(target)
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.relay(t.Context(), client)
		}
	}()
	return p
}

// proxied returns a new database, as reached through a proxy.
func proxied(t *testing.T) (*proxy, *mfatest.Database) {
	t.Helper()
	direct := mfatest.Postgres(t)
	u, err := url.Parse(direct.URL)
	mfatest.Check(t, err)
	p := startProxy(t, u.Host)
	u.Host, u.RawQuery = p.addr, "sslmode=disable"
	return p, &mfatest.Database{URL: u.String(), MasterKey: direct.MasterKey}
}

func (p *proxy) relay(ctx context.Context, client net.Conn) {
	defer client.Close()
	server, err := new(net.Dialer).DialContext(ctx, "tcp", p.target.Load().(string))
	if err != nil {
		return
	}
	defer server.Close()
	var muted atomic.Bool
	go func() {
		defer client.Close()
		p.pump(ctx, client, server, 1, func(kind byte, body []byte) (forward, more bool) {
			if !muted.Load() {
				return true, true
			}
			if kind == 'C' && string(body) == "COMMIT\x00" {
				p.cuts.Add(1)
			}
			return false, kind != 'Z'
		})
	}()
	statements, wrote, limited, trips := map[string]string{}, false, false, int64(0)
	p.pump(ctx, server, client, 0, func(kind byte, body []byte) (forward, more bool) {
		if kind == 'S' && limited { // Sync: the client now waits
			if trips++; trips > p.longest.Load() {
				p.longest.Store(trips)
			}
		}
		fields := bytes.SplitN(body, []byte{0}, 3)
		if kind == 'P' { // Parse: a name, and its SQL
			statements[string(fields[0])] = string(fields[1])
		}
		if kind != 'B' { // Bind: a portal, and a statement's name
			return true, true
		}
		sql := statements[string(fields[1])]
		if strings.Contains(sql, "idle_in_transaction_session_timeout") {
			limited, trips = bytes.Contains(body, []byte("10s")), 0
		}
		wrote = !strings.HasPrefix(sql, "BEGIN") && (wrote || strings.Contains(sql, "INSERT INTO events"))
		if wrote && sql == "COMMIT" {
			switch cut(p.next.Swap(int32(noCut))) {
			case loseCommit:
				p.cuts.Add(1)
				return false, false
			case loseReply:
				muted.Store(true)
			}
		}
		return true, true
	})
}

// pump copies messages, each a byte of kind and a length. A client's first has
// no kind, so kindBytes is that of the first.
func (p *proxy) pump(ctx context.Context, to io.Writer, from io.Reader, kindBytes int, see func(kind byte, body []byte) (forward, more bool)) {
	in, out := bufio.NewReader(from), bufio.NewWriter(to)
	defer out.Flush()
	for ; ; kindBytes = 1 {
		head, err := in.Peek(kindBytes + 4)
		if err != nil {
			return
		}
		message := make([]byte, kindBytes+int(binary.BigEndian.Uint32(head[kindBytes:])))
		if _, err := io.ReadFull(in, message); err != nil {
			return
		}
		for p.silent.Load() && ctx.Err() == nil {
			time.Sleep(10 * time.Millisecond)
		}
		forward, more := see(message[0], message[kindBytes+4:])
		if forward {
			_, _ = out.Write(message) // Flush reports it.
		}
		if !more || in.Buffered() == 0 && out.Flush() != nil {
			return
		}
	}
}
