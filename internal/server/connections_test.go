package server

import (
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// A crowd is a server with room for three connections, on a clock that stands still.
type crowd struct {
	*httptest.Server
	t        *testing.T
	listener *boundedListener
	clock    atomic.Int64
	warnings atomic.Int64
	// A request for /wait is answered once release is closed.
	release chan struct{}
}

func (c *crowd) Write(line []byte) (int, error) {
	c.warnings.Add(1)
	return len(line), nil
}

func newCrowd(t *testing.T, protocol string) *crowd {
	c := &crowd{t: t, release: make(chan struct{})}
	c.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/wait" {
			select {
			case <-c.release:
			case <-r.Context().Done():
			}
		}
		_, _ = io.WriteString(w, r.Proto)
	}))
	now := func() time.Time { return time.Unix(0, c.clock.Load()) }
	c.listener = bound(c.Listener, 3, now, slog.New(slog.NewTextHandler(c, nil)))
	c.Listener, c.EnableHTTP2 = c.listener, protocol == "HTTP/2"
	c.Config.ErrorLog = connectionLog(slog.New(slog.DiscardHandler))
	trackIdle(c.Config)
	if protocol == "plain" {
		c.Start()
	} else {
		c.StartTLS()
	}
	t.Cleanup(c.Close)
	return c
}

// get makes a request on a connection of its own, which stays open, and sends its outcome.
func (c *crowd) get(path string) <-chan error {
	done := make(chan error, 1)
	client := http.Client{Transport: c.Client().Transport.(*http.Transport).Clone(), Timeout: time.Minute}
	c.t.Cleanup(client.CloseIdleConnections)
	go func() {
		req, _ := http.NewRequestWithContext(c.t.Context(), http.MethodPost, c.URL+path, strings.NewReader("once"))
		reply, err := client.Do(req)
		if err == nil {
			_, err = io.ReadAll(reply.Body)
			_ = reply.Body.Close()
			if c.EnableHTTP2 != (reply.ProtoMajor == 2) {
				c.t.Errorf("spoke %s", reply.Proto)
			}
		}
		done <- err
	}()
	return done
}

// await returns once the open connections are in these states, in any order.
func (c *crowd) await(want ...time.Duration) {
	c.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Millisecond) {
		missing := map[time.Duration]int{}
		for _, state := range want {
			missing[state]++
		}
		c.listener.mu.Lock()
		for conn := range c.listener.open {
			missing[time.Duration(conn.state.Load())]--
		}
		c.listener.mu.Unlock()
		same := true
		for _, n := range missing {
			same = same && n == 0
		}
		if same {
			return
		} else if time.Now().After(deadline) {
			c.t.Fatalf("the states are not %v, by %v", want, missing)
		}
	}
}

func (c *crowd) answered(done <-chan error) {
	c.t.Helper()
	if err := <-done; err != nil {
		c.t.Fatal(err)
	}
}

func TestLongestIdleConnectionMakesRoomAndNoBusyOneDoes(t *testing.T) {
	t.Parallel()
	for _, protocol := range []string{"plain", "TLS", "HTTP/2"} {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			const s = time.Second
			c := newCrowd(t, protocol)
			first := c.get("/wait")
			c.await(busy)
			c.clock.Store(int64(1 * s))
			c.answered(c.get("/"))
			c.await(busy, 1*s)
			c.clock.Store(int64(2 * s))
			silent, err := new(net.Dialer).DialContext(t.Context(), "tcp", c.Listener.Addr().String())
			if err != nil {
				t.Fatal(err)
			}
			defer silent.Close()
			c.await(busy, 1*s, 2*s)

			c.clock.Store(int64(5 * s))
			second := c.get("/wait")
			c.await(busy, busy, 2*s)
			c.answered(c.get("/"))
			c.await(busy, busy, 5*s)
			if n := c.warnings.Load(); n != 1 {
				t.Errorf("%d warnings in a minute", n)
			}

			// The only idle connection has not been so for long, and the next must wait.
			c.clock.Store(int64(5*s + leastIdle - 1))
			last := c.get("/")
			time.Sleep(5 * lookEvery)
			c.await(busy, busy, 5*s)
			c.clock.Store(int64(time.Hour))
			c.answered(last)
			close(c.release)
			c.answered(first)
			c.answered(second)
			if n := c.warnings.Load(); n != 2 {
				t.Errorf("%d warnings in two minutes", n)
			}
		})
	}
}

func TestRequestThatCrossesWithTheClosingIsNotActedOn(t *testing.T) {
	t.Parallel()
	s := &http.Server{Handler: http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("it was acted on") })}
	trackIdle(s)
	conn := &connection{}
	conn.state.Store(evicted)
	s.ConnState(conn, http.StateActive)
	defer func() { _ = recover() }()
	s.Handler.ServeHTTP(nil, httptest.NewRequestWithContext(s.ConnContext(context.Background(), conn), http.MethodPost, "/", nil))
}
