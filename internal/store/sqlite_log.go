package store

import (
	"bytes"
	"errors"
	"io"
	"os"
	"sync/atomic"
)

// SQLite does not notice its write-ahead log being deleted either. It goes on committing
// to a file that has no name, and that vanishes with the process. Nor does it notice the
// loss of the -shm file, whose locks keep processes apart. So every transaction looks.

// logMagic begins every log that has anything in it.
var logMagic = []byte{0x37, 0x7f, 0x06}

// The states of a log. None leads back to logSound, short of a restart.
const (
	logSound int32 = iota
	// logUnlinked has lost its name, but this process can still read it.
	logUnlinked
	// logSafe has nothing that the files on disk lack.
	logSafe
	// logLost was emptied, or another program has begun a new one.
	logLost
)

// A logWatch remembers which files SQLite has open beside the database.
type logWatch struct {
	path string // the database's
	// SQLite takes no lock on the log, so closing this drops none.
	file     *os.File
	wal, shm os.FileInfo
	state    atomic.Int32
}

// open needs a connection that holds the log open.
func (w *logWatch) open(path string) (err error) {
	if w.shm, err = os.Stat(path + "-shm"); err != nil {
		return err
	}
	if w.wal, err = os.Stat(path + "-wal"); err != nil {
		return err
	}
	w.path = path
	w.file, err = os.Open(path + "-wal")
	return err
}

func (w *logWatch) close() error {
	if w.file == nil {
		return nil
	}
	return w.file.Close()
}

// look returns the state that the files suggest.
func (w *logWatch) look() (int32, error) {
	wal, err := os.Stat(w.path + "-wal")
	switch {
	case errors.Is(err, os.ErrNotExist):
		return logUnlinked, nil
	case err != nil:
		return logSound, err
	case !os.SameFile(wal, w.wal):
		return logLost, nil
	}
	// A commit to a log that was emptied leaves a hole where its header was.
	var start [3]byte
	if n, err := w.file.ReadAt(start[:], 0); err != nil && !errors.Is(err, io.EOF) {
		return logSound, err
	} else if !bytes.HasPrefix(logMagic, start[:n]) {
		return logLost, nil
	}
	shm, err := os.Stat(w.path + "-shm")
	if errors.Is(err, os.ErrNotExist) || err == nil && !os.SameFile(shm, w.shm) {
		return logSafe, nil
	}
	return logSound, err
}

func (w *logWatch) check() error {
	if w.file != nil && w.state.Load() == logSound {
		state, err := w.look()
		if err != nil {
			return errors.Join(ErrUnavailable, err)
		}
		w.state.CompareAndSwap(logSound, state)
	}
	return w.explain(w.state.Load())
}

func (w *logWatch) explain(state int32) error {
	const cause = "%[1]s-wal or %[1]s-shm was removed or overwritten while it was in use; "
	switch state {
	case logUnlinked:
		return Damaged(cause+"mfad is saving what the log held, so leave it running until it says that it has", w.path)
	case logSafe:
		return Damaged(cause+"all that was acknowledged is saved, so stop every mfad process, and start again", w.path)
	case logLost:
		return Damaged(cause+"the latest changes may be lost, and the file damaged, so stop every mfad process, "+
			"delete %[1]s-wal and %[1]s-shm, and put a backup in its place", w.path)
	}
	return nil
}

// checkFiles refuses unless the files on disk are those that SQLite has open.
func (lite *sqlite) checkFiles() error {
	if err := lite.file.check(lite.stamp); err != nil {
		return err
	}
	return lite.log.check()
}

// checkAndRescue is checkFiles for a caller that is in no transaction. It copies a log
// that has lost its name into the file, so that what was acknowledged outlives the
// process. If a reader is in the way, the next call tries again.
func (lite *sqlite) checkAndRescue() error {
	if err := lite.checkFiles(); lite.log.state.Load() != logUnlinked {
		return err
	}
	lite.checkpointer.running.Lock()
	defer lite.checkpointer.running.Unlock()
	if err := lite.file.check(lite.stamp); err != nil {
		return err
	}
	if lite.log.state.Load() != logUnlinked {
		return lite.log.check()
	}
	if _, err := os.Lstat(lite.log.path + "-wal"); err == nil {
		// The pages of two logs must not be mixed.
		lite.log.state.Store(logLost)
	} else if lite.checkpointer.run() {
		lite.log.state.Store(logSafe)
	}
	return lite.log.check()
}
