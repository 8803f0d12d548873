//go:build !linux

package policy

// A writeTracker learns nothing on this system, so reloading relies on the
// content alone to tell that a write is over.
type writeTracker struct{}

func trackWrites(string) *writeTracker { return &writeTracker{} }

func (*writeTracker) unfinished() bool { return false }

func (*writeTracker) close() {}
