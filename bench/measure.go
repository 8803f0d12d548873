package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/mfad/mfad/internal/testkit/release"
)

// A load is a job that many connections repeat, or one alone.
type load struct {
	name string
	do   func(*crowd, *conn) error
	// Every load runs on the earlier release too, but on the first only if it is inFirst.
	// scaled ones run again with many tenants, and with many users, and ruled ones under rules.
	inFirst, scaled, ruled, alone bool
}

var loads = []load{
	{name: "right code", do: (*crowd).rightCode, inFirst: true, scaled: true},
	{name: "lookup", do: (*crowd).lookup, inFirst: true, scaled: true},
	{name: "sign-in decision", do: (*crowd).decision},
	{name: "whole sign-in by API", do: (*crowd).signinByAPI, inFirst: true, ruled: true},
	{name: "whole sign-in by page", do: (*crowd).signinByPage, inFirst: true, scaled: true, ruled: true},
	{name: "right code, device remembered", do: (*crowd).remember, inFirst: true},
	{name: "device check", do: (*crowd).deviceCheck, inFirst: true},
	{name: "wrong code", do: (*crowd).wrongCode},
	{name: "unknown user", do: (*crowd).unknownUser},
	{name: "HTTP alone", do: (*crowd).noCode},
	{name: "enrollment", do: (*crowd).enrollment, inFirst: true},
	{name: "right code alone", do: (*crowd).rightCode, inFirst: true, alone: true},
	{name: "wrong code alone", do: (*crowd).eitherWrong, alone: true},
}

// A side is one binary, with a store of its own.
type side struct {
	service
	figures
	people crowd
}

// A measurement is the whole course on one kind of store. Its first side is the
// working tree's.
type measurement struct {
	*bench
	sides []*side
	// ruled is the working tree again, under many rules and groups.
	ruled *side
}

func (m *measurement) measure(ctx context.Context) error {
	for _, s := range m.sides {
		s.people.firstRelease = s.commit == release.First
		if err := s.addTenant(ctx, &s.people, "update", "default"); err != nil {
			return err
		}
		rate, peak, err := s.importUsers(ctx, "default", 0, m.users, 1)
		if err != nil {
			return err
		}
		s.people.grow(m.users)
		s.add("import, users a second", rate)
		s.add("import, MiB", peak)
	}
	err := m.serving(ctx, m.sides, m.everyLoad)
	if err == nil && m.groups > 0 {
		err = m.underRules(ctx, m.sides[0])
	}
	if err == nil && m.only.MatchString("code by email") {
		err = m.sending(ctx, m.sides[0])
	}
	if err == nil && m.tenants > 0 {
		err = m.manyTenants(ctx, m.sides[0])
	}
	if err == nil && m.large > m.users {
		err = m.largeStore(ctx, m.sides[0])
	}
	return err
}

// serving gives fn new servers, whose peak memory is then fn's own, and a
// PostgreSQL with no housekeeping left over from the last step.
func (m *measurement) serving(ctx context.Context, sides []*side, fn func(context.Context) error) (err error) {
	for _, s := range sides {
		defer func() { err = errors.Join(err, s.stop()) }()
		if url, ok := strings.CutPrefix(s.env[0], "MFAD_DATABASE_URL="); ok {
			if err := psql(ctx, url, "VACUUM ANALYZE; CHECKPOINT;"); err != nil {
				return err
			}
		}
		if err := s.start(ctx); err != nil {
			return err
		}
	}
	return fn(ctx)
}

func (s *side) noteMemory(name, field string) {
	s.add(name+", MiB", memory(s.server.Process.Pid, field))
}

// A shared machine's speed drifts by more within seconds than two releases differ,
// so sides that are compared take turns this short.
const turnLength = 500 * time.Millisecond

// An entrant is a side, and the people who use it.
type entrant struct {
	*side
	crowd *crowd
	got   sample
}

// timed runs a load once for each entrant, and files the figures under its name and a suffix.
func (m *measurement) timed(ctx context.Context, l load, suffix string, entrants ...*entrant) error {
	if !m.only.MatchString(l.name) {
		return nil
	}
	if err := m.takeTurns(ctx, l, entrants...); err != nil {
		return err
	}
	for _, e := range entrants {
		e.file(l, l.name+suffix)
	}
	return nil
}

func (m *measurement) takeTurns(ctx context.Context, l load, entrants ...*entrant) error {
	turn := m.length
	if len(entrants) > 1 {
		turn = min(turn, turnLength)
	}
	order := slices.Clone(entrants)
	for range m.length / turn {
		for _, e := range order {
			if err := e.takeTurn(ctx, l, turn); err != nil {
				return fmt.Errorf("%s: %w", l.name, err)
			}
		}
		slices.Reverse(order)
	}
	return nil
}

func (e *entrant) takeTurn(ctx context.Context, l load, length time.Duration) error {
	turn, cancel := context.WithTimeout(ctx, length)
	defer cancel()
	n := connections
	if l.alone {
		n = 1
	}
	got, err := e.load(turn, n, 0, func(c *conn) error { return l.do(e.crowd, c) })
	e.got.add(got)
	return cmp.Or(ctx.Err(), err)
}

func (e *entrant) file(l load, name string) {
	if !l.alone {
		e.add(name+", a second", e.got.rate())
		e.add(name+", p99 ms", e.got.millis(0, 0.99))
		return
	}
	e.add(name+", median ms", e.got.millis(0, 0.5))
	if len(e.got.latencies[1]) > 0 {
		e.add(name+", unknown user, median ms", e.got.millis(1, 0.5))
	}
}

// everyLoad takes the loads in turn within each run, so that a slow
// minute on the machine falls on all of them alike.
func (m *measurement) everyLoad(ctx context.Context) error {
	time.Sleep(time.Second)
	for _, s := range m.sides {
		s.noteMemory("idle", "VmRSS")
	}
	for range m.runs {
		tps, err := m.baseline(ctx)
		if err != nil {
			return err
		}
		m.sides[0].add("pgbench, a second", tps)
		for _, l := range loads {
			var entrants []*entrant
			for _, s := range m.sides {
				if l.inFirst || !s.people.firstRelease {
					entrants = append(entrants, &entrant{side: s, crowd: &s.people})
				}
			}
			if err := m.timed(ctx, l, "", entrants...); err != nil {
				return err
			}
		}
	}
	for _, s := range m.sides {
		s.noteMemory("peak", "VmHWM")
	}
	return nil
}

func (m *measurement) scaledLoads(ctx context.Context, s *side, people *crowd, suffix string) error {
	return m.serving(ctx, []*side{s}, func(ctx context.Context) error {
		for _, l := range slices.Repeat(loads, m.runs) {
			if !l.scaled {
				continue
			}
			if err := m.timed(ctx, l, suffix, &entrant{side: s, crowd: people}); err != nil {
				return err
			}
		}
		s.noteMemory("peak"+suffix, "VmHWM")
		return nil
	})
}

func (m *measurement) manyTenants(ctx context.Context, s *side) error {
	var people crowd
	for i := range m.tenants {
		name := fmt.Sprint("tenant-", i)
		if err := s.addTenant(ctx, &people, "create", name); err != nil {
			return err
		}
		if _, _, err := s.importUsers(ctx, name, i, m.users, m.tenants); err != nil {
			return err
		}
	}
	people.grow(m.users)
	return m.scaledLoads(ctx, s, &people, fmt.Sprintf(", %d tenants", m.tenants))
}

// largeStore imports the rest while earlier users keep signing in.
func (m *measurement) largeStore(ctx context.Context, s *side) error {
	err := m.serving(ctx, []*side{s}, func(ctx context.Context) error {
		importing, done := context.WithCancel(ctx)
		var traffic errgroup.Group
		var during sample
		traffic.Go(func() (err error) {
			during, err = s.load(importing, 1, 50*time.Millisecond, s.people.rightCode)
			return err
		})
		rate, peak, err := s.importUsers(ctx, "default", m.users, m.large, 1)
		done()
		if err := errors.Join(err, traffic.Wait()); err != nil {
			return err
		}
		s.add("large import, users a second", rate)
		s.add("large import, MiB", peak)
		s.add("right code during it, median ms", during.millis(0, 0.5))
		s.add("right code during it, worst ms", during.millis(0, 1))
		return nil
	})
	if err != nil {
		return err
	}
	s.people.grow(m.large)
	return m.scaledLoads(ctx, s, &s.people, fmt.Sprintf(", %d users", m.large))
}

// addTenant creates or updates a tenant, and gives people a key to it.
func (s *side) addTenant(ctx context.Context, people *crowd, verb, name string) error {
	if _, _, err := s.run(ctx, "tenant", verb, name, "--origin", appOrigin); err != nil {
		return err
	}
	key, _, err := s.run(ctx, "apikey", "create", "--tenant", name, "--role", "app")
	people.keys = append(people.keys, key)
	return err
}

func (s *side) importUsers(ctx context.Context, tenant string, from, to, stride int) (rate, peak float64, err error) {
	path, users := filepath.Join(s.dir, "users.csv"), (to-from+stride-1)/stride
	if err := writeUsers(path, from, to, stride); err != nil {
		return 0, 0, err
	}
	start := time.Now()
	summary, peak, err := s.run(ctx, "import", "--tenant", tenant, path)
	if want := fmt.Sprintf("\n%d imported, 0 skipped", users); err == nil && !strings.Contains(summary, want) {
		err = fmt.Errorf("the import fell short: %s", summary)
	}
	return float64(users) / time.Since(start).Seconds(), peak, err
}
