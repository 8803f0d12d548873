package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

// A measurement is the whole course on one store.
type measurement struct {
	*bench
	*service
	figures
	people population
}

func (m *measurement) measure(ctx context.Context) (err error) {
	if m.key, _, err = m.service.run(ctx, "apikey", "create", "--role", "app"); err != nil {
		return err
	}
	if err := m.growTo(ctx, m.users); err != nil {
		return err
	}
	if err := m.serving(ctx, m.everyLoad); err != nil {
		return err
	}
	if m.imported > 0 {
		if err := m.serving(ctx, m.timedImport); err != nil {
			return err
		}
	}
	if m.large == 0 {
		return nil
	}
	if err := m.growTo(ctx, m.large); err != nil {
		return err
	}
	return m.serving(ctx, m.largeStore)
}

// serving gives fn a new server, whose peak memory is then fn's own, and a
// PostgreSQL with no housekeeping left over from the last step.
func (m *measurement) serving(ctx context.Context, fn func(context.Context) error) error {
	if err := psql(ctx, m.cluster.URL, "VACUUM ANALYZE; CHECKPOINT;"); err != nil {
		return err
	}
	if err := m.start(ctx); err != nil {
		return err
	}
	return errors.Join(fn(ctx), m.stop())
}

func (m *measurement) memory(field string) float64 { return memory(m.server.Process.Pid, field) }

func (m *measurement) timed(ctx context.Context, n int, next func() call) (sample, error) {
	run, cancel := context.WithTimeout(ctx, m.length)
	defer cancel()
	s, err := m.load(run, n, next)
	return s, cmp.Or(ctx.Err(), err)
}

// everyLoad takes the loads in turn within each run, so that a slow minute on
// the machine falls on all of them alike.
func (m *measurement) everyLoad(ctx context.Context) error {
	time.Sleep(time.Second)
	m.add(idleMemory, m.memory("VmRSS"))
	rate := func(name string) func(sample) { return func(s sample) { m.add(name, s.rate) } }
	loads := []struct {
		connections int
		next        func() call
		record      func(sample)
	}{
		{connections, m.people.rightCode, func(s sample) {
			m.add(rightRate, s.rate)
			m.add(rightP99, s.millis(0, 0.99))
			if len(m.figures[verifyMemory]) == 0 {
				m.add(verifyMemory, m.memory("VmHWM"))
			}
		}},
		{connections, m.people.wrongCode, rate(wrongRate)},
		{connections, m.people.unknownUser, rate(unknownRate)},
		{connections, noCode, rate(httpRate)},
		{connections, m.people.enrollment, rate(enrollRate)},
		{1, m.people.rightCode, func(s sample) { m.add(aloneMedian, s.millis(0, 0.5)) }},
		{1, m.people.eitherWrong, func(s sample) {
			m.add(knownMedian, s.millis(0, 0.5))
			m.add(unknownMedian, s.millis(1, 0.5))
		}},
	}
	for range m.runs {
		tps, err := m.baseline(ctx)
		if err != nil {
			return err
		}
		m.add(baselineRate, tps)
		for _, load := range loads {
			s, err := m.timed(ctx, load.connections, load.next)
			if err != nil {
				return err
			}
			load.record(s)
		}
	}
	m.add(loadedMemory, m.memory("VmHWM"))
	return nil
}

func (m *measurement) largeStore(ctx context.Context) error {
	for run := range m.runs {
		s, err := m.timed(ctx, connections, m.people.rightCode)
		if err != nil {
			return err
		}
		if m.add(largeRate, s.rate); run == 0 {
			m.add(largeMemory, m.memory("VmHWM"))
		}
	}
	return nil
}

// timedImport imports while earlier users keep signing in.
func (m *measurement) timedImport(ctx context.Context) error {
	size := len(m.people.order) + m.imported
	importing, done := context.WithCancel(ctx)
	var traffic errgroup.Group
	var during sample
	traffic.Go(func() (err error) {
		during, err = m.load(importing, 1, func() call {
			time.Sleep(50 * time.Millisecond)
			return m.people.rightCode()
		})
		return err
	})
	took, peak, err := m.importUpTo(ctx, size)
	done()
	if err := errors.Join(err, traffic.Wait()); err != nil {
		return err
	}
	m.people.grow(size)
	m.add(importSeconds, took.Seconds())
	m.add(importMemory, peak)
	m.add(importMedian, during.millis(0, 0.5))
	m.add(importWorst, during.millis(0, 1))
	return nil
}

func (m *measurement) growTo(ctx context.Context, size int) error {
	if size <= len(m.people.order) {
		return nil
	}
	_, _, err := m.importUpTo(ctx, size)
	m.people.grow(size)
	return err
}

func (m *measurement) importUpTo(ctx context.Context, size int) (took time.Duration, peak float64, err error) {
	path := filepath.Join(m.bench.dir, "users.csv")
	if err := writeUsers(path, len(m.people.order), size); err != nil {
		return 0, 0, err
	}
	start := time.Now()
	summary, peak, err := m.service.run(ctx, "import", path)
	if want := fmt.Sprintf("\n%d imported, 0 skipped", size-len(m.people.order)); err == nil && !strings.Contains(summary, want) {
		err = fmt.Errorf("the import fell short: %s", summary)
	}
	return time.Since(start), peak, err
}
