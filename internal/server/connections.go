package server

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// leastIdle gives a new connection time to send its request, and a reply time to leave.
	leastIdle = time.Second
	// lookEvery is how often a full listener looks for an idle connection. Being told of
	// one would cost every request a lock.
	lookEvery = 20 * time.Millisecond
)

// A boundedListener has a limit on its open connections. At the limit, the one that has
// been idle for longest makes room for a new one. A connection is idle until the
// headers of a request have arrived, and again once every reply has been sent.
type boundedListener struct {
	net.Listener
	log    *slog.Logger
	now    func() time.Time
	began  time.Time
	places chan struct{}
	closed chan struct{}
	once   sync.Once

	mu   sync.Mutex
	open map[*connection]struct{}

	// These belong to the one goroutine that accepts.
	warned  time.Time
	evicted int // since then
}

func bound(inner net.Listener, limit int, now func() time.Time, log *slog.Logger) *boundedListener {
	return &boundedListener{
		Listener: inner, log: log, now: now, began: now(),
		places: make(chan struct{}, limit), closed: make(chan struct{}), open: map[*connection]struct{}{},
	}
}

// A connection's state is one of these, or else the listener's age when it became idle.
const (
	busy    = -1
	evicted = -2
)

type connection struct {
	net.Conn
	of    *boundedListener
	state atomic.Int64
	once  sync.Once
}

func (c *connection) Close() error {
	err := c.Conn.Close()
	c.once.Do(func() {
		c.of.mu.Lock()
		delete(c.of.open, c)
		c.of.mu.Unlock()
		<-c.of.places
	})
	return err
}

func (l *boundedListener) age() int64 { return int64(max(l.now().Sub(l.began), 0)) }

func (l *boundedListener) Accept() (net.Conn, error) {
	inner, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	if !l.takePlace() {
		_ = inner.Close()
		return nil, net.ErrClosed
	}
	c := &connection{Conn: inner, of: l}
	c.state.Store(l.age())
	l.mu.Lock()
	defer l.mu.Unlock()
	l.open[c] = struct{}{}
	return c, nil
}

func (l *boundedListener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return l.Listener.Close()
}

// takePlace waits for room, and returns false if the listener closes first.
func (l *boundedListener) takePlace() bool {
	for {
		if len(l.places) == cap(l.places) {
			l.evict()
			l.warn()
		}
		select {
		case l.places <- struct{}{}:
			return true
		case <-l.closed:
			return false
		case <-time.After(lookEvery):
		}
	}
}

func (l *boundedListener) evict() {
	var oldest *connection
	since := l.age() - int64(leastIdle)
	l.mu.Lock()
	for c := range l.open {
		if state := c.state.Load(); state >= 0 && state <= since {
			oldest, since = c, state
		}
	}
	l.mu.Unlock()
	if oldest == nil {
		return
	}
	stillIdle := oldest.state.CompareAndSwap(since, evicted)
	if stillIdle {
		l.evicted++
		_ = oldest.Close()
	}
}

// warn writes a line a minute at most, as anybody can open connections.
func (l *boundedListener) warn() {
	if l.now().Sub(l.warned) < time.Minute {
		return
	}
	l.log.Warn("too many connections: idle ones are closed to make room, and new ones wait while none is idle",
		"limit", cap(l.places), "closed", l.evicted)
	l.warned, l.evicted = l.now(), 0
}

type connectionKey struct{}

// trackIdle makes s tell its boundedListener which connections are idle.
func trackIdle(s *http.Server) {
	s.ConnState = func(conn net.Conn, state http.ConnState) {
		if c := connectionOf(conn); state == http.StateActive {
			c.become(busy)
		} else if state == http.StateIdle {
			c.become(c.of.age())
		}
	}
	s.ConnContext = func(ctx context.Context, conn net.Conn) context.Context {
		return context.WithValue(ctx, connectionKey{}, connectionOf(conn))
	}
	next := s.Handler
	s.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// A request that crossed with the closing can get no reply, so it must spend no code.
		if r.Context().Value(connectionKey{}).(*connection).state.Load() == evicted {
			panic(http.ErrAbortHandler)
		}
		next.ServeHTTP(w, r)
	})
}

// become loses only to an eviction, which is final.
func (c *connection) become(state int64) {
	if was := c.state.Load(); was != evicted {
		c.state.CompareAndSwap(was, state)
	}
}

func connectionOf(conn net.Conn) *connection {
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn()
	}
	return conn.(*connection) // A boundedListener gives no other kind.
}
