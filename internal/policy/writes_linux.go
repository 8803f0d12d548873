package policy

import (
	"bytes"
	"encoding/binary"
	"path/filepath"
	"syscall"
)

// A writeTracker knows whether a program has written to the file and not yet
// closed it, which no amount of waiting can tell. It asks inotify itself,
// because fsnotify does not pass closes on.
type writeTracker struct {
	path  string
	fd    int    // negative if inotify is not to be had
	watch int    // on the directory that the file really is in
	name  string // the file's name there
	open  bool
}

func trackWrites(path string) *writeTracker {
	fd, err := syscall.InotifyInit1(syscall.IN_NONBLOCK | syscall.IN_CLOEXEC)
	if err != nil {
		return &writeTracker{fd: -1}
	}
	t := &writeTracker{path: path, fd: fd}
	t.follow()
	return t
}

// unfinished reports whether a writer is known to have the file open still.
func (t *writeTracker) unfinished() bool {
	if t.fd < 0 {
		return false
	}
	t.follow()
	var buf [4096]byte
	for {
		n, err := syscall.Read(t.fd, buf[:])
		if err != nil || n <= 0 {
			return t.open
		}
		t.note(buf[:n])
	}
}

// follow moves the watch to wherever the path's links lead now.
func (t *writeTracker) follow() {
	target, err := filepath.EvalSymlinks(t.path)
	if err != nil {
		return
	}
	const events = syscall.IN_MODIFY | syscall.IN_CLOSE_WRITE | syscall.IN_MOVED_TO | syscall.IN_DELETE | syscall.IN_EXCL_UNLINK
	watch, err := syscall.InotifyAddWatch(t.fd, filepath.Dir(target), events)
	if name := filepath.Base(target); err != nil || watch != t.watch || name != t.name {
		if t.watch > 0 && watch != t.watch {
			_, _ = syscall.InotifyRmWatch(t.fd, uint32(t.watch)) //nolint:gosec // positive, and from the kernel
		}
		t.watch, t.name, t.open = watch, name, false
	}
}

// note reads a run of inotify_event structs: watch, mask, cookie, the name's
// length, and the name padded with zeros.
func (t *writeTracker) note(events []byte) {
	for len(events) >= syscall.SizeofInotifyEvent {
		watch := int(binary.NativeEndian.Uint32(events))
		mask := binary.NativeEndian.Uint32(events[4:])
		end := syscall.SizeofInotifyEvent + int(binary.NativeEndian.Uint32(events[12:]))
		name := bytes.TrimRight(events[syscall.SizeofInotifyEvent:end], "\x00")
		switch {
		case mask&syscall.IN_Q_OVERFLOW != 0:
			t.open = false // the close may be among the events lost
		case watch == t.watch && string(name) == t.name:
			t.open = mask&syscall.IN_MODIFY != 0
		}
		events = events[end:]
	}
}

func (t *writeTracker) close() {
	if t.fd >= 0 {
		_ = syscall.Close(t.fd)
	}
}
