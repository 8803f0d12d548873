package store

import (
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

// SQLite does not notice a backup being moved or copied over its file. It goes on
// showing the pages in its write-ahead log, and later writes them into the backup.
// So the file's header carries a random stamp, which a backup lacks, and every
// transaction compares it.

const (
	headerBytes = 100
	// These are the places of application_id, which holds the stamp, of user_version, and
	// of the byte that says whether the file uses a log.
	stampOffset, versionOffset, journalOffset = 68, 60, 18

	// A stamp has stampTag as its first byte. Its last bit is set once the rest is
	// certain to be in the file itself, and not only in the log.
	stampTag, settled = 'm', 1

	// The releases spelled "mfad" in application_id, and kept their stamp in user_version,
	// which other programs like to set. A number below leastOldStamp is surely theirs.
	oldStampMark, leastOldStamp = 0x6d666164, 1 << 16
)

// foreignID is true of an application_id that another program has set. mfad leaves
// that alone, and does without a stamp.
func foreignID(id uint32) bool { return id != 0 && id>>24 != stampTag }

func errReplaced(path string) error {
	return Damaged("%[1]s was removed or replaced while it was in use; stop every mfad process, "+
		"delete %[1]s-wal and %[1]s-shm, and put the backup in place again", path)
}

// A fileWatch reads the header of a database's file, past SQLite.
type fileWatch struct {
	path string
	// resolved is path without symbolic links. SQLite keeps its log beside that.
	resolved string
	file     *os.File
	info     os.FileInfo
	users    int // guarded by watches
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
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	w := &fileWatch{path: path, resolved: resolved, file: file, info: info, users: 1}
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

// field returns a number in the file's own header, or zero if the file uses no log.
func (w *fileWatch) field(offset int) uint32 {
	var header [headerBytes]byte
	if _, err := w.file.ReadAt(header[:], 0); err != nil || header[journalOffset] != 2 {
		return 0
	}
	return binary.BigEndian.Uint32(header[offset:])
}

// check refuses a file that is no longer the one with this stamp.
func (w *fileWatch) check(stamp uint32) error {
	if info, err := os.Stat(w.path); err != nil || !os.SameFile(info, w.info) {
		return errReplaced(w.resolved)
	}
	if id := w.field(stampOffset); stamp != 0 && id|settled != stamp && !foreignID(id) {
		return errReplaced(w.resolved)
	}
	return nil
}

// readHeader returns application_id and user_version as SQLite sees them, through the log.
func readHeader(ctx context.Context, db *sql.DB) (id, version uint32, err error) {
	err = db.QueryRowContext(ctx, `SELECT application_id & 0xffffffff, user_version & 0xffffffff
		FROM pragma_application_id, pragma_user_version`).Scan(&id, &version)
	return id, version, err
}

// refuseForeignLog stops a log from being applied to a file that it was not made
// for. It only reads, since a writer would apply the log as it closed.
func (w *fileWatch) refuseForeignLog(ctx context.Context) error {
	if log, err := os.Stat(w.resolved + "-wal"); err != nil || log.Size() == 0 {
		return nil //nolint:nilerr // There is no log.
	}
	db, err := openPool(w.path, "ro")
	if err != nil {
		return err
	}
	id, version, err := readHeader(ctx, db)
	err = errors.Join(err, db.Close())
	switch {
	case err != nil:
		return fmt.Errorf("reading %[1]s: %[2]w; if it was restored from a backup, delete %[1]s-wal and %[1]s-shm first",
			w.resolved, err)
	case id == oldStampMark && version >= leastOldStamp && w.field(versionOffset) != version:
		return errReplaced(w.resolved)
	case foreignID(id) || id&settled == 0:
		return nil
	}
	return w.check(id)
}

// ensureStamp returns the file's stamp, and gives it one if it has none. It
// returns zero if a reader keeps a new one from the file, until the next start.
func (w *fileWatch) ensureStamp(ctx context.Context, writer *sql.DB) (uint32, error) {
	id, _, err := readHeader(ctx, writer)
	switch {
	case err != nil || foreignID(id):
		return 0, err
	case id&settled != 0:
		return id, nil
	}
	for id = oldStampMark; id == oldStampMark; {
		id = stampTag<<24 | rand.N[uint32](1<<24)&^settled
	}
	_, err = writer.ExecContext(ctx, fmt.Sprintf("PRAGMA application_id = %d; PRAGMA wal_checkpoint(TRUNCATE)", id))
	if err != nil || w.field(stampOffset) != id {
		return 0, err
	}
	_, err = writer.ExecContext(ctx, fmt.Sprintf("PRAGMA application_id = %d", id|settled))
	return id | settled, err
}

// removeStamp makes a closed copy of a database a file of its own. A release, too,
// finds no stamp in it.
func removeStamp(file *os.File) error {
	_, err := file.WriteAt(make([]byte, 4), stampOffset)
	return err
}
