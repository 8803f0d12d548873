package store

import (
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
)

// SQLite does not notice a backup being moved or copied over its file. It goes on
// showing the pages in its write-ahead log, and later writes them into the backup.
// So the file's header carries a random stamp, which a backup lacks, and every
// transaction compares it.

const (
	headerBytes = 100
	// These are the places of user_version, which holds the stamp, and of the
	// byte that says whether the file uses a log.
	stampOffset, journalOffset = 60, 18
	// stamped is the application_id once the stamp is in the file itself. It spells "mfad".
	stamped = 0x6d666164
)

func errReplaced(path string) error {
	return Damaged("%[1]s was removed or replaced while it was in use; stop every mfad process, "+
		"delete %[1]s-wal and %[1]s-shm, and put the backup in place again", path)
}

// A fileWatch reads the header of a database's file, past SQLite.
type fileWatch struct {
	path  string
	file  *os.File
	info  os.FileInfo
	users int // guarded by watches
}

// Closing any descriptor of a file drops every lock that the process holds on it.
// So stores share their watch, and the last to close closes it.
var watches = struct {
	sync.Mutex
	open []*fileWatch
}{}

func watchFile(path string) (*fileWatch, error) {
	watches.Lock()
	defer watches.Unlock()
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	for _, w := range watches.open {
		if w.users > 0 && w.path == path && os.SameFile(w.info, info) {
			w.users++
			return w, nil
		}
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	w := &fileWatch{path: path, file: file, info: info, users: 1}
	watches.open = append(watches.open, w)
	return w, nil
}

func (w *fileWatch) close() error {
	watches.Lock()
	defer watches.Unlock()
	w.users--
	if w.users > 0 {
		return nil
	}
	watches.open = slices.DeleteFunc(watches.open, func(open *fileWatch) bool { return open == w })
	return w.file.Close()
}

// stamp returns the file's own stamp, or zero if it has none or uses no log.
func (w *fileWatch) stamp() uint32 {
	var header [headerBytes]byte
	if _, err := w.file.ReadAt(header[:], 0); err != nil || header[journalOffset] != 2 {
		return 0
	}
	return binary.BigEndian.Uint32(header[stampOffset:])
}

// check refuses a file that is no longer the one with this stamp.
func (w *fileWatch) check(stamp uint32) error {
	if info, err := os.Stat(w.path); err != nil || !os.SameFile(info, w.info) || stamp != 0 && w.stamp() != stamp {
		return errReplaced(w.path)
	}
	return nil
}

// readStamp returns the stamp as SQLite sees it, through the log, once it is
// certain to have reached the file.
func readStamp(ctx context.Context, db *sql.DB) (stamp uint32, err error) {
	err = db.QueryRowContext(ctx,
		"SELECT iif(application_id = $1, user_version, 0) FROM pragma_application_id, pragma_user_version", stamped).Scan(&stamp)
	return stamp, err
}

// refuseForeignLog stops a log from being applied to a file that it was not made
// for. It only reads, since a writer would apply the log as it closed.
func (w *fileWatch) refuseForeignLog(ctx context.Context) error {
	if log, err := os.Stat(w.path + "-wal"); err != nil || log.Size() == 0 {
		return nil //nolint:nilerr // There is no log.
	}
	db, err := openPool(w.path, "ro", 1)
	if err != nil {
		return err
	}
	stamp, err := readStamp(ctx, db)
	if err = errors.Join(err, db.Close()); err != nil {
		return fmt.Errorf("reading %[1]s: %[2]w; if it was restored from a backup, delete %[1]s-wal and %[1]s-shm first", w.path, err)
	}
	return w.check(stamp)
}

// ensureStamp returns the file's stamp, and gives it one if it has none. It
// returns zero if a reader keeps a new one from the file, until the next start.
func (w *fileWatch) ensureStamp(ctx context.Context, writer *sql.DB) (uint32, error) {
	stamp, err := readStamp(ctx, writer)
	if err != nil || stamp != 0 {
		return stamp, err
	}
	stamp = 1 + rand.N[uint32](math.MaxInt32)
	_, err = writer.ExecContext(ctx, fmt.Sprintf("PRAGMA user_version = %d; PRAGMA wal_checkpoint(TRUNCATE)", stamp))
	if err != nil || w.stamp() != stamp {
		return 0, err
	}
	_, err = writer.ExecContext(ctx, fmt.Sprintf("PRAGMA application_id = %d", stamped))
	return stamp, err
}

// removeStamp makes a closed copy of a database a file of its own.
func removeStamp(file *os.File) error {
	_, err := file.WriteAt(make([]byte, 4), stampOffset)
	return err
}
