package policy

import (
	"bytes"
	"fmt"
	"os"
	"reflect"
	"strings"
	"time"
)

// The first half of a policy file can be a valid policy, so content counts
// only once it has stayed the same for a while.
const (
	settle = 250 * time.Millisecond
	// For content that may be unfinished. With a poll before it, this is as
	// long as an honest edit can wait and still land within two seconds.
	settleDoubtful = 1250 * time.Millisecond
	// For a file that its writer has not closed. It has an end because a few
	// changes, such as truncate(2), are never followed by a close.
	settleOpen = time.Minute

	retryEvery = time.Second
)

// A sighting is the file as it was at one moment.
type sighting struct {
	data []byte
	err  error
	open bool // a program has written to it and not closed it
}

func look(path string) sighting {
	// Opening a pipe would block for as long as it has no writer.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return sighting{err: fmt.Errorf("%s is not a regular file, so it cannot be reloaded", path)}
	}
	data, err := readFile(path)
	return sighting{data: data, err: err}
}

func (s sighting) same(other sighting) bool {
	return bytes.Equal(s.data, other.data) && fmt.Sprint(s.err) == fmt.Sprint(other.err)
}

// A reloader decides when a sighting becomes the policy. It is handed the time
// and the content, and touches neither clock nor disk.
type reloader struct {
	path   string
	apply  func(*Policy) error
	failed func(error)

	inForce     *Policy
	inForceText string // empty until the file is seen to hold inForce

	last      sighting
	since     time.Time     // when last was first seen
	candidate *Policy       // what last holds, unless it is refused
	refusal   error         // why it is refused
	wait      time.Duration // how long last must stay the same
	done      bool          // last has been applied, or refused aloud
	retryAt   time.Time

	reported       sighting
	reportedReason string
}

// step takes in a sighting, and returns how soon it wants another.
func (r *reloader) step(seen sighting, now time.Time) time.Duration {
	if r.since.IsZero() || !seen.same(r.last) {
		r.last, r.since, r.done, r.retryAt = seen, now, false, time.Time{}
		r.judge()
	}
	if r.done {
		return pollEvery
	}
	wait := r.wait
	if seen.open {
		wait = settleOpen
	}
	if left := max(r.since.Add(wait).Sub(now), r.retryAt.Sub(now)); left > 0 {
		return left
	}

	if r.refusal != nil {
		r.report(r.refusal)
		r.done = true
		return pollEvery
	}
	// A refused edit that is undone changes nothing, but the refusal is over.
	if r.reportedReason != "" || !reflect.DeepEqual(r.candidate, r.inForce) {
		if err := r.apply(r.candidate); err != nil {
			r.report(fmt.Errorf("applying %s: %w", r.path, err))
			r.retryAt = now.Add(retryEvery)
			return retryEvery
		}
	}
	r.inForce, r.inForceText = r.candidate, decode(seen.data)
	r.done, r.reportedReason = true, ""
	return pollEvery
}

// judge parses new content and decides how long it has to stay.
func (r *reloader) judge() {
	r.candidate, r.refusal, r.wait = nil, r.last.err, settleDoubtful
	if r.refusal != nil {
		return // an editor may be between deleting the file and making it anew
	}
	r.candidate, r.refusal = Parse(r.path, r.last.data)
	if r.refusal != nil {
		r.wait = settle
		return
	}
	r.candidate.Source = r.inForce.Source
	text, old := decode(r.last.data), r.inForceText
	switch {
	case reflect.DeepEqual(r.candidate, r.inForce):
		if old == "" {
			r.inForceText = text
		}
		r.wait = settle
	case cutMidLine(text, old):
		r.refusal = fmt.Errorf("%s:%d:1: the file looks cut off in the middle of this line; if it is complete, end it with a line break",
			r.path, strings.Count(text, "\n")+1)
	case strings.HasSuffix(text, "\n") && countEntries(text) >= countEntries(old):
		r.wait = settle
	}
}

// cutMidLine reports whether text is the start of old, up to somewhere inside
// a line. A full disk or a killed copy leaves that, and an editor hardly ever.
func cutMidLine(text, old string) bool {
	rest, isPrefix := strings.CutPrefix(old, text)
	return isPrefix && strings.HasSuffix(rest, "\n") && !strings.HasSuffix(text, "\n") && rest[0] != '\n'
}

// countEntries counts the lines that are neither blank nor comments. A file
// that has fewer than before may be missing its end, even if an edit higher up
// keeps it from being a prefix of the old one.
func countEntries(text string) int {
	count := 0
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if line != "" && line[0] != '#' {
			count++
		}
	}
	return count
}

// report keeps quiet about a repeat, also when the same bad content is saved
// again and an empty file is glimpsed in between.
func (r *reloader) report(err error) {
	if r.last.same(r.reported) && err.Error() == r.reportedReason {
		return
	}
	r.reported, r.reportedReason = r.last, err.Error()
	r.failed(err)
}
