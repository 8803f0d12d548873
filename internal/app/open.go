package app

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/metrics"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// The files in a data directory.
const (
	DatabaseFile  = "mfad.db"
	MasterKeyFile = "master.key"
)

// ErrNoMasterKey is for PostgreSQL, which has nowhere to keep a key of its own.
var ErrNoMasterKey = errors.New("PostgreSQL needs a master key: set MFAD_MASTER_KEY to the output of `mfad keyring new-master`, " +
	"or set MFAD_MASTER_KEY_FILE, MFAD_MASTER_KEY_COMMAND or MFAD_MASTER_PASSPHRASE, and keep it safe")

// Options say what to open.
type Options struct {
	// DatabaseURL selects PostgreSQL. Without it the store is SQLite, in DataDir.
	DatabaseURL string
	DataDir     string
	// Master may be zero for SQLite, which then keeps a key beside the database.
	Master    keyring.Master
	Policy    *policy.Policy
	PublicURL string
	// Channels is as in ledger.Parts.
	Channels []string
	Now      func() time.Time
	// Proving, if set, is called before the rows of an earlier release are given their proofs.
	Proving func()
}

// Open opens the store, and sets it up if it is new.
func Open(ctx context.Context, o Options) (*App, error) {
	st, err := o.openStore(ctx)
	if err != nil {
		return nil, err
	}
	keys, err := keyring.Open(ctx, st, scalar.At(o.Now()), func(empty bool) (keyring.Master, error) { return o.master(ctx, empty) })
	if err != nil {
		return nil, errors.Join(err, st.Close())
	}
	live := new(policy.Live)
	live.Store(o.Policy)
	a := wire(ledger.New(ledger.Parts{
		Store: st, Keyring: keys, Policy: live, Metrics: metrics.New(st.Pool), Now: o.Now, PublicURL: o.PublicURL,
		Channels: o.Channels,
	}))
	if err := a.Ledger.ProveRows(ctx, o.Proving); err != nil {
		return nil, errors.Join(err, a.Close())
	}
	if err := a.Tenants.EnsureDefault(ctx); err != nil {
		return nil, errors.Join(err, a.Close())
	}
	// A damaged store opens, so that a server can say what is wrong and take it up
	// again once it is mended. Until then Ledger.Fault refuses all work on users.
	err = a.Ledger.Check(ctx)
	if err == nil {
		err = a.Events.MendSequence(ctx)
	}
	if err != nil && !ledger.Damaged(err) {
		return nil, errors.Join(err, a.Close())
	}
	return a, nil
}

// Locate names the place where the store is kept, and reports whether there is one
// yet. It creates nothing.
func (o Options) Locate(ctx context.Context) (place string, exists bool, err error) {
	if o.DatabaseURL != "" {
		return store.LocatePostgres(ctx, o.DatabaseURL)
	}
	place = o.DataDir
	if whole, err := filepath.Abs(place); err == nil && !filepath.IsAbs(place) {
		place += " (" + whole + ")"
	}
	info, err := os.Stat(filepath.Join(o.DataDir, DatabaseFile))
	if errors.Is(err, os.ErrNotExist) {
		return place, false, nil
	}
	return place, err == nil && info.Size() > 0, err
}

// Place is where the store is kept, for work on one that does not open.
func (o Options) Place() (store.Place, error) {
	path, err := filepath.Abs(filepath.Join(o.DataDir, DatabaseFile))
	return store.Place{URL: o.DatabaseURL, Path: path}, err
}

func (o Options) openStore(ctx context.Context) (*store.Store, error) {
	switch {
	case o.DatabaseURL == "":
		return store.OpenSQLite(ctx, filepath.Join(o.DataDir, DatabaseFile))
	case o.Master.IsZero():
		return nil, ErrNoMasterKey
	}
	return store.OpenPostgres(ctx, o.DatabaseURL)
}

// master makes a key only for a store that has sealed nothing. For any other,
// a new key could only hide that the real one is missing.
func (o Options) master(ctx context.Context, storeIsEmpty bool) (keyring.Master, error) {
	if !o.Master.IsZero() {
		if storeIsEmpty {
			return o.Master, o.Master.Confirm(ctx)
		}
		return o.Master, nil
	}
	path := filepath.Join(o.DataDir, MasterKeyFile)
	if storeIsEmpty {
		return keyring.CreateMasterFile(path)
	}
	master, err := keyring.ReadMasterFile(path)
	if errors.Is(err, os.ErrNotExist) {
		err = fmt.Errorf("this database's master key is missing: put back %s, or set MFAD_MASTER_KEY, "+
			"MFAD_MASTER_KEY_FILE, MFAD_MASTER_KEY_COMMAND or MFAD_MASTER_PASSPHRASE", path)
	}
	return master, err
}
