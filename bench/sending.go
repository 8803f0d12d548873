package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	// readers is how many more users have an address. The default limits let each have nine codes.
	readers = 20_000
	// While the provider hangs, so many codes wait for it at the start of a turn, and then one
	// more is asked for after each pause.
	hungBacklog = 200
	hungPause   = 20 * time.Millisecond
	// hungTurn is long enough for the leases to be renewed.
	hungTurn = 2500 * time.Millisecond
)

// A mailing is the users whose factor is an address, in a side's default tenant.
type mailing struct {
	*side
	sink *mailSink
	turn atomic.Int64

	mu sync.Mutex
	// waits are from each request for a code to the end of its message.
	waits sample
}

// sending measures codes by email, and what a provider that hangs costs everybody else.
func (m *measurement) sending(ctx context.Context, s *side) (err error) {
	p := &mailing{side: s}
	if p.sink, err = newMailSink(ctx); err != nil {
		return err
	}
	defer func(env []string) { s.env, err = env, errors.Join(err, p.sink.Close()) }(s.env)
	s.env = append(slices.Clone(s.env), "MFAD_SMTP_URL=smtp://"+p.sink.Addr().String(), "MFAD_MAIL_FROM=mfa@example.com")
	if _, _, err := s.run(ctx, "tenant", "update", "default", "--factors", "totp,passkey,security_key,hotp,email"); err != nil {
		return err
	}
	return m.serving(ctx, []*side{s}, func(ctx context.Context) error {
		if err := p.repeat(ctx, readers, p.enroll); err != nil {
			return err
		}
		for range m.runs {
			if err := cmp.Or(p.measureCodes(ctx, m), p.measureHang(ctx, m)); err != nil {
				return err
			}
		}
		return nil
	})
}

func (p *mailing) next() (address string) {
	return fmt.Sprintf("reader-%d@example.com", p.turn.Add(1)%readers)
}

func (p *mailing) post(c *conn, path string, status int, contains, format string, args ...any) error {
	return c.call(p.people.keys[0], path, fmt.Sprintf(format, args...), status, contains)
}

func (p *mailing) enroll(c *conn) error {
	user := p.next()
	await := p.sink.expect(user)
	if err := p.post(c, "/v1/enroll", http.StatusCreated, "address_hint", `{"user":%[1]q,"type":"email","address":%[1]q}`, user); err != nil {
		return err
	}
	id := c.quotedAfter(`"factor_id":"`)
	m, err := await()
	return cmp.Or(err, p.post(c, "/v1/enroll/confirm", http.StatusOK, id, `{"user":%q,"factor_id":%q,"code":%q}`, user, id, m.code))
}

// ask has a code sent. finish waits for it, and enters it.
func (p *mailing) ask(c *conn) (finish job, err error) {
	user := p.next()
	await, asked := p.sink.expect(user), time.Now()
	err = p.post(c, "/v1/codes/send", http.StatusAccepted, "challenge_id", `{"user":%q,"method":"email"}`, user)
	id := c.quotedAfter(`"challenge_id":"`)
	return func(c *conn) error {
		m, err := await()
		p.mu.Lock()
		p.waits.latencies[0] = append(p.waits.latencies[0], m.at.Sub(asked))
		p.mu.Unlock()
		return cmp.Or(err, p.post(c, "/v1/verify", http.StatusOK, `"email"`, `{"user":%q,"challenge_id":%q,"code":%q}`, user, id, m.code))
	}, err
}

func (p *mailing) measureCodes(ctx context.Context, m *measurement) error {
	for _, l := range []load{{name: "code by email"}, {name: "code by email alone", alone: true}} {
		l.do = func(_ *crowd, c *conn) error {
			finish, err := p.ask(c)
			if err != nil {
				return err
			}
			return finish(c)
		}
		e := &entrant{side: p.side}
		p.waits = sample{}
		if err := m.takeTurns(ctx, l, e); err != nil {
			return err
		} else if !l.alone {
			p.add(l.name+", sent and entered, a second", e.got.rate())
		}
		p.add(l.name+", until it arrives, median ms", p.waits.millis(0, 0.5))
		p.add(l.name+", until it arrives, p99 ms", p.waits.millis(0, 0.99))
	}
	return nil
}

// measureHang has other users' sign-ins take turns with no sending at all, and beside a provider that hangs.
func (p *mailing) measureHang(ctx context.Context, m *measurement) error {
	l := load{name: "whole sign-in by API", do: (*crowd).signinByAPI}
	calm, beside := &entrant{side: p.side, crowd: &p.people}, &entrant{side: p.side, crowd: &p.people}
	turns := []func() error{
		func() error { return calm.takeTurn(ctx, l, hungTurn) },
		func() error { return p.hanging(ctx, func() error { return beside.takeTurn(ctx, l, hungTurn) }) },
	}
	for range max(1, 2*m.length/hungTurn) {
		if err := cmp.Or(turns[0](), turns[1]()); err != nil {
			return err
		}
		slices.Reverse(turns)
	}
	p.add(l.name+", while a provider hangs, share kept", beside.got.rate()/calm.got.rate())
	return nil
}

// hanging runs fn while codes pile up behind the mail server, and then sees that all arrive and pass.
func (p *mailing) hanging(ctx context.Context, fn func() error) error {
	waiting := make(chan job, readers)
	ask := func(c *conn) error {
		finish, err := p.ask(c)
		waiting <- finish
		return err
	}
	p.sink.hung.Lock()
	err := p.repeat(ctx, hungBacklog, ask)
	asking, stop := context.WithCancel(ctx)
	var trickle errgroup.Group
	trickle.Go(func() error {
		_, err := p.load(asking, 1, hungPause, ask)
		return err
	})
	err = cmp.Or(err, fn())
	stop()
	err = cmp.Or(err, trickle.Wait())
	p.sink.hung.Unlock()
	if err != nil {
		return err
	}
	return p.repeat(ctx, len(waiting), func(c *conn) error { return (<-waiting)(c) })
}
