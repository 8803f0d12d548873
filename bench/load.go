package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"net"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// A conn is one keep-alive connection. It shares the processors with what it
// measures, so it does without http.Client and its two goroutines.
type conn struct {
	net.Conn
	reader *bufio.Reader
	// buffer holds the body of the last reply.
	buffer bytes.Buffer
	// group sorts the latencies of a load that mixes two kinds of job.
	group int
}

// send makes a request. Each line of headers ends with CRLF.
func (c *conn) send(method, path, headers, body string) (status int, _ http.Header, _ error) {
	c.buffer.Reset()
	fmt.Fprintf(&c.buffer, "%s %s HTTP/1.1\r\nHost: mfad\r\n%sContent-Length: %d\r\n\r\n%s", method, path, headers, len(body), body)
	if _, err := c.buffer.WriteTo(c.Conn); err != nil {
		return 0, nil, err
	}
	resp, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return 0, nil, err
	}
	defer func() { _ = resp.Body.Close() }()
	_, err = c.buffer.ReadFrom(resp.Body)
	return resp.StatusCode, resp.Header, err
}

// call posts to the API, and checks the reply.
func (c *conn) call(key, path, body string, status int, contains string) error {
	got, _, err := c.send(http.MethodPost, path, "Authorization: Bearer "+key+"\r\n", body)
	if err == nil && (got != status || !bytes.Contains(c.buffer.Bytes(), []byte(contains))) {
		return fmt.Errorf("%s: want %d with %s, got %d: %.200s", path, status, contains, got, &c.buffer)
	}
	return err
}

// quotedAfter returns what lies between a prefix and the next quote in the last reply.
func (c *conn) quotedAfter(prefix string) string {
	_, rest, _ := bytes.Cut(c.buffer.Bytes(), []byte(prefix))
	value, _, _ := bytes.Cut(rest, []byte(`"`))
	return string(value)
}

// A job is what one user does, in one request or several.
type job func(*conn) error

// A sample is one run of a load.
type sample struct {
	took      time.Duration
	latencies [2][]time.Duration // by group
}

func (s *sample) add(more sample) {
	s.took += more.took
	for g := range s.latencies {
		s.latencies[g] = append(s.latencies[g], more.latencies[g]...)
	}
}

func (s *sample) rate() float64 {
	return float64(len(s.latencies[0])+len(s.latencies[1])) / s.took.Seconds()
}

// millis is the latency that a fraction of a group's jobs stayed within.
func (s *sample) millis(group int, fraction float64) float64 {
	sorted := slices.Sorted(slices.Values(s.latencies[group]))
	return sorted[int(fraction*float64(len(sorted)-1))].Seconds() * 1000
}

// load repeats a job on n connections until ctx ends, pausing after each. One
// wrong reply fails it.
func (s *service) load(ctx context.Context, n int, pause time.Duration, do job) (sample, error) {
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
			c := &conn{Conn: socket, reader: bufio.NewReader(socket)}
			for ; ctx.Err() == nil; time.Sleep(pause) {
				sent := time.Now()
				if err := socket.SetDeadline(sent.Add(time.Minute)); err != nil {
					return err
				}
				if err := do(c); err != nil {
					return err
				}
				perConn[i].latencies[c.group] = append(perConn[i].latencies[c.group], time.Since(sent))
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return sample{}, err
	}
	all := sample{took: time.Since(start)}
	for _, one := range perConn {
		all.add(one)
	}
	return all, nil
}

// repeat does a job so many times, on all connections.
func (s *service) repeat(ctx context.Context, times int, do job) error {
	ctx, done := context.WithCancel(ctx)
	defer done()
	var begun atomic.Int64
	_, err := s.load(ctx, connections, 0, func(c *conn) error {
		if begun.Add(1) > int64(times) {
			done()
			return nil
		}
		return do(c)
	})
	return err
}
