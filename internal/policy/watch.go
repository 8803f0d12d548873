package policy

import (
	"context"
	"os"
	"path/filepath"
	"time"

	"github.com/fsnotify/fsnotify"
)

// Polling finds what notifications miss: network file systems, a replaced
// directory, an edit to the target of a link.
const pollEvery = 500 * time.Millisecond

// Watch keeps the policy in step with the file at path until ctx ends. current
// is the policy in force at the start. A value from hup makes it look at once.
//
// It calls apply with each valid policy that differs from the one in force or
// follows a failure, once the file has stopped changing, and tries again later
// if apply fails.
// It calls failed once for each bad content or error, not at every look. Both
// run on the caller's goroutine.
//
// With an empty path, which is how Load names the embedded copy, it only waits.
func Watch(
	ctx context.Context, path string, current *Policy, hup <-chan os.Signal, apply func(*Policy) error, failed func(error),
) {
	if path == "" {
		<-ctx.Done()
		return
	}
	// The directory is watched, as a watch on the file would end with the
	// first editor that replaces it. If that fails, polling is enough.
	var events <-chan fsnotify.Event
	var lost <-chan error
	if notifier, err := fsnotify.NewWatcher(); err == nil {
		defer func() { _ = notifier.Close() }()
		if notifier.Add(filepath.Dir(path)) == nil {
			events, lost = notifier.Events, notifier.Errors
		}
	}
	writes := trackWrites(path)
	defer writes.close()

	r := reloader{path: path, inForce: current, apply: apply, failed: failed}
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
		case _, ok := <-hup:
			if !ok {
				hup = nil
			}
			r.retryAt = time.Time{}
		case _, ok := <-lost:
			if !ok {
				lost = nil
			}
		case event, ok := <-events:
			if !ok {
				events = nil
			}
			// Kubernetes updates a mounted ConfigMap by replacing the link ..data.
			if name := filepath.Base(event.Name); name != filepath.Base(path) && name != "..data" {
				continue
			}
		}
		// In this order, or a close just after the read would vouch for the
		// half that was read.
		open := writes.unfinished()
		seen := look(path)
		seen.open = open
		timer.Reset(min(r.step(seen, time.Now()), pollEvery))
	}
}
