package mfatest

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/gofrs/flock"
)

// Root is the directory of the module.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// The tests of several packages share one file, which go build leaves alone
// while it is up to date.
var buildBinary = sync.OnceValues(func() (string, error) {
	path := filepath.Join(Root(), "bin", "test", "mfad")
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return "", err
	}
	lock := flock.New(path + ".lock")
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer func() { _ = lock.Unlock() }()
	build := exec.CommandContext(context.Background(), "go", "build", "-o", path, "./cmd/mfad") // It outlives the test that asks first.
	build.Dir, build.Stderr = Root(), os.Stderr
	return path, build.Run()
})

// Command returns the real binary, set to run on the database, in an empty
// directory and with none of the caller's MFAD_ variables.
func (db *Database) Command(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	Long(t)
	binary := db.Binary
	if binary == "" {
		var err error
		binary, err = buildBinary()
		Check(t, err)
	}
	cmd := exec.CommandContext(t.Context(), binary, args...)
	cmd.Dir, cmd.Env = t.TempDir(), db.Env()
	return cmd
}

// Run runs a command that must succeed, and returns its standard output, trimmed.
func (db *Database) Run(t testing.TB, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := db.Command(t, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("mfad %s: %v\n%s%s", strings.Join(args, " "), err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// A Process is `mfad serve` as a process of its own, on real time.
type Process struct {
	URL            string
	Cmd            *exec.Cmd
	Stdout, Stderr *Log
	exited         chan struct{}
}

var servingLine = regexp.MustCompile(`msg=serving .*listen=(\S+)`)

// Serve starts the real binary on a free loopback port, unless args name one.
func (db *Database) Serve(t testing.TB, args ...string) *Process {
	t.Helper()
	p, err := db.TryServe(t, args...)
	Check(t, err)
	return p
}

// TryServe is Serve for a server that may refuse to start.
func (db *Database) TryServe(t testing.TB, args ...string) (*Process, error) {
	t.Helper()
	return listening(t, db.Command(t, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...))
}

// Dev starts `mfad dev` on a free loopback port.
func Dev(t testing.TB, args ...string) *Process {
	t.Helper()
	cmd := new(Database).Command(t, append([]string{"dev", "--listen", "127.0.0.1:0"}, args...)...)
	cmd.Env = []string{"TMPDIR=" + cmd.Dir}
	p, err := listening(t, cmd)
	Check(t, err)
	return p
}

func listening(t testing.TB, cmd *exec.Cmd) (p *Process, err error) {
	t.Helper()
	p = &Process{Cmd: cmd, Stdout: &Log{}, Stderr: &Log{}, exited: make(chan struct{})}
	p.Cmd.Stdout, p.Cmd.Stderr = p.Stdout, p.Stderr
	Check(t, p.Cmd.Start())
	go func() {
		_ = p.Cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(p.Kill)
	Eventually(t, "the server listens", func() bool {
		select {
		case <-p.exited:
			err = fmt.Errorf("the server exited: %s", p.Stderr)
			return true
		default:
		}
		if match := servingLine.FindStringSubmatch(p.Stderr.String()); match != nil {
			p.URL = "http://" + match[1]
		}
		return p.URL != ""
	})
	return p, err
}

// Kill ends the process as a crash would.
func (p *Process) Kill() {
	_ = p.Cmd.Process.Kill()
	<-p.exited
}

// Stop asks the process to shut down, and returns its exit status.
func (p *Process) Stop() int {
	_ = p.Cmd.Process.Signal(syscall.SIGTERM)
	<-p.exited
	return p.Cmd.ProcessState.ExitCode()
}
