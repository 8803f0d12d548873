package server

import (
	"context"
	"io"
	"log"
	"log/slog"
	"regexp"
	"strings"
	"time"
)

// NewLog returns mfad's logger. Libraries put addresses in their errors, so it
// takes them out again.
func NewLog(w io.Writer, level slog.Level, asJSON bool) *slog.Logger {
	options := &slog.HandlerOptions{Level: level, ReplaceAttr: func(_ []string, attr slog.Attr) slog.Attr {
		if err, ok := attr.Value.Any().(error); ok {
			attr.Value = slog.StringValue(address.ReplaceAllString(err.Error(), "[address]"))
		}
		// As text, a list would have only spaces between items that hold spaces themselves.
		if items, ok := attr.Value.Any().([]string); ok && !asJSON {
			attr.Value = slog.StringValue("[" + strings.Join(items, "; ") + "]")
		}
		return attr
	}}
	if asJSON {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}

var address = regexp.MustCompile(`\[[0-9a-fA-F]*:[0-9a-fA-F:.]*(%[^\]]+)?\]|\b\d{1,3}(\.\d{1,3}){3}\b`)

// warningsPerMinute bounds what failed connections add to the log, as anybody can
// make one. The rest are logged at the debug level.
const warningsPerMinute = 10

// connectionLog takes net/http's complaints, which are mostly of port scans
// and failed handshakes, and name the peer.
func connectionLog(to *slog.Logger) *log.Logger { return log.New(&connectionErrors{log: to}, "", 0) }

// connectionErrors needs no lock, as a log.Logger writes one line at a time.
type connectionErrors struct {
	log   *slog.Logger
	since time.Time
	count int
}

func (c *connectionErrors) Write(line []byte) (int, error) {
	if time.Since(c.since) >= time.Minute {
		c.since, c.count = time.Now(), 0
	}
	level := slog.LevelWarn
	c.count++
	if c.count > warningsPerMinute {
		level = slog.LevelDebug
	}
	c.log.Log(context.Background(), level, "connection failed",
		"detail", address.ReplaceAllString(strings.TrimSpace(string(line)), "[address]"))
	return len(line), nil
}
