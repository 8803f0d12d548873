package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"net"
	"net/http"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

// A call is a request, and the reply that it must get.
type call struct {
	path, body string
	status     int
	contains   string
	// group sorts the latencies of a load that mixes two kinds of call.
	group int
}

// A conn is one keep-alive connection. It shares the processors with what it
// measures, so it does without http.Client and its two goroutines.
type conn struct {
	net.Conn
	reader *bufio.Reader
	key    string
	buffer bytes.Buffer
}

func (c *conn) do(call call) error {
	c.buffer.Reset()
	fmt.Fprintf(&c.buffer, "POST %s HTTP/1.1\r\nHost: mfad\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s",
		call.path, c.key, len(call.body), call.body)
	if _, err := c.buffer.WriteTo(c.Conn); err != nil {
		return err
	}
	resp, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return err
	}
	defer func() { _ = resp.Body.Close() }()
	if _, err := c.buffer.ReadFrom(resp.Body); err != nil {
		return err
	}
	if resp.StatusCode != call.status || !bytes.Contains(c.buffer.Bytes(), []byte(call.contains)) {
		return fmt.Errorf("%s: want %d with %s, got %d: %.200s", call.path, call.status, call.contains, resp.StatusCode, &c.buffer)
	}
	return nil
}

// A sample is one run of a load.
type sample struct {
	rate      float64
	latencies [2][]time.Duration // by group, sorted
}

// millis is the latency that a fraction of a group's calls stayed within.
func (s sample) millis(group int, fraction float64) float64 {
	sorted := s.latencies[group]
	return sorted[int(fraction*float64(len(sorted)-1))].Seconds() * 1000
}

// load sends calls on n connections until ctx ends. One wrong reply fails it.
func (s *service) load(ctx context.Context, n int, next func() call) (sample, error) {
	perConn := make([]sample, n)
	group, ctx := errgroup.WithContext(ctx)
	start := time.Now()
	for i := range perConn {
		group.Go(func() error {
			socket, err := new(net.Dialer).DialContext(ctx, "tcp", s.address)
			if err != nil {
				return err
			}
			defer func() { _ = socket.Close() }()
			c := &conn{Conn: socket, reader: bufio.NewReader(socket), key: s.key}
			for ctx.Err() == nil {
				call := next()
				sent := time.Now()
				if err := socket.SetDeadline(sent.Add(time.Minute)); err != nil {
					return err
				}
				if err := c.do(call); err != nil {
					return err
				}
				perConn[i].latencies[call.group] = append(perConn[i].latencies[call.group], time.Since(sent))
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return sample{}, err
	}
	var all sample
	took := time.Since(start).Seconds()
	for g := range all.latencies {
		for _, one := range perConn {
			all.latencies[g] = append(all.latencies[g], one.latencies[g]...)
		}
		slices.Sort(all.latencies[g])
		all.rate += float64(len(all.latencies[g])) / took
	}
	return all, nil
}
