// Command bench measures the real binary over HTTP, on both stores, beside an
// earlier release and pgbench. docs/performance.md explains the figures. Run it
// from the root of the module.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strings"
	"time"

	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/testkit/pgtest"
	"github.com/mfad/mfad/internal/testkit/release"
)

const connections = 64

type bench struct {
	users, tenants, large, groups, runs int
	length                              time.Duration
	against                             string
	only                                *regexp.Regexp

	dir     string
	cluster *pgtest.Cluster
}

func main() {
	b := bench{only: regexp.MustCompile("")}
	stores := flag.String("stores", "postgres,sqlite", "stores to measure")
	flag.StringVar(&b.against, "against", release.Second, "the commit to compare with; empty leaves it out")
	flag.IntVar(&b.users, "users", 200_000, "enrolled users")
	flag.IntVar(&b.tenants, "tenants", 200, "tenants that share as many users again; 0 leaves them out")
	flag.IntVar(&b.large, "large", 2_000_000, "users of the large store; 0 leaves it out")
	flag.IntVar(&b.groups, "groups", 10_000, "groups in the store that is under rules; 0 leaves it out")
	flag.IntVar(&b.runs, "runs", 3, "runs of each load")
	flag.DurationVar(&b.length, "length", 5*time.Second, "length of a run")
	flag.TextVar(b.only, "only", b.only, "run the loads whose names match this regular expression")
	flag.Parse()
	debug.SetGCPercent(400) // Time spent collecting here is taken from the server.

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := b.run(ctx, strings.Split(*stores, ","))
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(ctx context.Context, stores []string) (err error) {
	if b.dir, err = os.MkdirTemp("", "mfad-bench"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	commits := []string{""}
	if b.against != "" {
		commits = append(commits, b.against)
	}
	for i, commit := range commits {
		if err := release.Build(ctx, ".", commit, b.binary(i)); err != nil {
			return err
		}
	}
	if b.cluster, err = pgtest.Start(ctx, pgtest.Options{}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, b.cluster.Close()) }()
	if err := psql(ctx, b.cluster.URL, baselineSchema); err != nil {
		return err
	}
	for _, store := range stores {
		fmt.Fprintln(os.Stderr, store)
		m := measurement{bench: b}
		for i, commit := range commits {
			env, err := b.newStore(ctx, store, i)
			if err != nil {
				return err
			}
			m.sides = append(m.sides, &side{service: service{binary: b.binary(i), dir: b.dir, env: env}, figures: figures{commit: commit}})
		}
		env, err := b.newStore(ctx, store, len(commits))
		if err != nil {
			return err
		}
		m.ruled = &side{service: service{binary: b.binary(0), dir: b.dir, env: env}}
		if err := errors.Join(m.measure(ctx), m.print(store)); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) binary(side int) string { return filepath.Join(b.dir, fmt.Sprint("mfad", side)) }

// newStore returns the environment that points a side at a store of its own.
func (b *bench) newStore(ctx context.Context, store string, side int) ([]string, error) {
	name := fmt.Sprint("side", side)
	switch store {
	case "sqlite":
		return []string{"MFAD_DATA_DIR=" + name}, nil
	case "postgres":
		env := []string{"MFAD_DATABASE_URL=" + strings.TrimSuffix(b.cluster.URL, "postgres") + name, "MFAD_MASTER_KEY=" + keyring.NewMasterKey()}
		return env, psql(ctx, b.cluster.URL, "CREATE DATABASE "+name)
	}
	return nil, errors.New("the stores are postgres and sqlite")
}
