package store

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/mfad/mfad/internal/scalar"
)

// CopyOptions adjust Store.CopyTo.
type CopyOptions struct {
	// Farewell is what the source says of itself once it is closed. No two copies
	// may share one. Without it the source stays open, and one moment is copied.
	Farewell string
	// Progress is told how far each stage has come.
	Progress func(stage string, done, total int)
}

// Copied is how many rows of one table a copy holds.
type Copied struct {
	Table string `json:"table"`
	Rows  int    `json:"rows"`
}

// CopyTo fills target with every row of the store, and opens it. At no moment
// can both take writes, unless the source is to stay open:
//
//  1. One transaction keeps every writer out of the source.
//  2. Another fills the target, reads it back, and commits.
//  3. The first closes the source, and commits.
//  4. The target loses its mark.
//
// After a crash before 3 the source serves again by itself. After one before 4
// neither serves, until Place.FinishCopy.
func (s *Store) CopyTo(ctx context.Context, target *Target, o CopyOptions) ([]Copied, error) {
	tables, err := ownTables(ctx)
	if err != nil {
		return nil, fmt.Errorf("listing the tables: %w", err)
	}
	c := &copier{CopyOptions: o, tables: tables}
	c.from = &Tx{ctx: ctx, store: s, mode: moving}
	c.to = &Tx{ctx: ctx, store: target.store, mode: moving}
	if o.Farewell == "" {
		c.from.mode = readingSnapshot
	}
	// Each transaction would explain the other's failure as its own.
	var failed error
	stop := errors.New("the copy has failed")
	err = c.from.run(func(from *Tx) error {
		err := c.to.run(func(*Tx) error {
			failed = c.fill()
			if failed != nil {
				return stop
			}
			return nil
		})
		if err != nil {
			if failed == nil {
				failed = fmt.Errorf("writing the target: %w", err)
			}
			return stop
		}
		from.ctx = context.WithoutCancel(ctx) // What is left takes a moment.
		if o.Farewell == "" {
			return nil
		}
		_, err = from.Settings().Swap(closedSetting, asciiJSON(o.Farewell))
		return err
	})
	switch {
	case failed != nil:
		return nil, failed
	case err != nil:
		return nil, fmt.Errorf("holding the source: %w", err)
	}
	return c.copied, target.place.unmark(context.WithoutCancel(ctx), target.store.pool)
}

type copier struct {
	CopyOptions
	from, to *Tx
	tables   []table
	tenants  []scalar.ID
	total    int
	copied   []Copied
}

func (c *copier) fill() error {
	if err := c.survey(); err != nil {
		return fmt.Errorf("reading the source: %w", c.from.explain(err))
	}
	restore, err := c.to.prepareToFill(c.tables)
	if err != nil {
		return fmt.Errorf("preparing the target: %w", c.to.explain(err))
	}
	read := make([]checksum, len(c.tables))
	report := c.stage("Copying", c.total)
	for i, t := range c.tables {
		if read[i], err = c.copyTable(t, report); err != nil {
			return err
		}
	}
	report = c.stage("Comparing", c.total)
	for i, t := range c.tables {
		if err := c.compare(t, read[i], report); err != nil {
			return err
		}
	}
	// A policy that was added meanwhile could have hidden rows.
	if err := c.from.Integrity().Inspect(); err != nil {
		return fmt.Errorf("reading the source: %w", c.from.explain(err))
	}
	report = c.stage("Indexing", len(restore))
	for _, statement := range restore {
		c.to.queue(statement)
		if err := cmp.Or(c.to.ctx.Err(), c.to.flush()); err != nil {
			return fmt.Errorf("finishing the target: %w", c.to.explain(err))
		}
		report(1)
	}
	c.to.queue("INSERT INTO "+markTable+" VALUES ($1)", asciiJSON(c.Farewell))
	return nil
}

// survey counts what there is to copy, and refuses values that would be left behind.
func (c *copier) survey() error {
	if err := c.from.Integrity().Inspect(); err != nil {
		return err
	}
	c.from.query(appendTo(&c.tenants), "SELECT id FROM tenants")
	if err := c.from.flush(); err != nil {
		return err
	}
	for _, t := range c.tables {
		types, err := c.from.columnTypes(t)
		if err != nil {
			return err
		}
		for _, tenant := range c.parts(t) {
			var rows int
			c.from.Enter(tenant)
			if err := c.from.refuseExtraValues(t, types); err != nil {
				return err
			}
			c.from.query(into(&rows), "SELECT count(*) FROM "+t.countedBy())
			if err := c.from.flush(); err != nil {
				return err
			}
			c.total += rows
		}
	}
	return nil
}

// parts are the tenants from within which to read a table of the source, so as
// to see all of it. Row security holds a copy as it does a server.
func (c *copier) parts(t table) []scalar.ID {
	if c.from.postgres() && t.walled() {
		return c.tenants
	}
	return []scalar.ID{{}}
}

func (c *copier) stage(name string, total int) (report func(rows int)) {
	done := 0
	report = func(rows int) {
		done += rows
		if c.Progress != nil {
			c.Progress(name, done, total)
		}
	}
	report(0)
	return report
}

// copyTable reads the next rows while the last are written.
func (c *copier) copyTable(t table, report func(int)) (read checksum, err error) {
	write, err := c.to.writerOf(t)
	if err != nil {
		return read, fmt.Errorf("preparing the target: %w", c.to.explain(err))
	}
	batches := make(chan [][]any, 1)
	group, ctx := errgroup.WithContext(c.from.ctx)
	group.Go(func() error {
		defer close(batches)
		for _, tenant := range c.parts(t) {
			c.from.Enter(tenant)
			err := c.from.readAll(t, func(rows [][]any) error {
				read.add(rows)
				select {
				case batches <- rows:
					return nil
				case <-ctx.Done():
					return ctx.Err()
				}
			})
			if err != nil {
				return fmt.Errorf("reading the source's table %s: %w", t.name, c.from.explain(err))
			}
		}
		return nil
	})
	group.Go(func() error {
		for rows := range batches {
			if err := write(rows); err != nil {
				return fmt.Errorf("writing the target's table %s: %w", t.name, c.to.explain(err))
			}
			report(len(rows))
		}
		return nil
	})
	err = group.Wait()
	return read, err
}

func (c *copier) compare(t table, read checksum, report func(int)) error {
	var found checksum
	copied := Copied{Table: t.name}
	c.to.query(into(&copied.Rows), "SELECT count(*) FROM "+t.name)
	err := c.to.readAll(t, func(rows [][]any) error {
		found.add(rows)
		report(len(rows))
		return nil
	})
	switch {
	case err != nil:
		return fmt.Errorf("reading the target's table %s: %w", t.name, c.to.explain(err))
	case found != read:
		return fmt.Errorf("the target's table %s differs from the source's: it has %d rows for %d, and another checksum",
			t.name, found.rows, read.rows)
	}
	c.copied = append(c.copied, copied)
	return nil
}

// A checksum sums up rows in whatever order they come, so that neither side sorts.
type checksum struct {
	rows int
	sum  [sha256.Size]byte
}

func (d *checksum) add(rows [][]any) {
	var text []byte
	for _, values := range rows {
		text = appendValues(text[:0], values)
		carry := 0
		for i, b := range sha256.Sum256(text) {
			carry += int(d.sum[i]) + int(b)
			d.sum[i], carry = byte(carry&0xff), carry>>8
		}
	}
	d.rows += len(rows)
}
