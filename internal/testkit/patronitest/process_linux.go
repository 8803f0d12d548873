package patronitest

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/mfad/mfad/internal/testkit/pgtest"
)

// A daemon is a program with a directory of its own, which holds its log.
type daemon struct {
	dir string
	cmd *exec.Cmd // nil while it is down
}

func (d *daemon) start(env []string, program string, args ...string) error {
	cmd, err := pgtest.Command(context.Background(), d.dir, program, args...)
	if err != nil {
		return err
	}
	log, err := os.OpenFile(d.logPath(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }()
	cmd.Env, cmd.Stdout, cmd.Stderr = append(cmd.Env, env...), log, log
	cmd.SysProcAttr.Pdeathsig = syscall.SIGTERM // On which Patroni stops PostgreSQL too.
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("starting %s: %w", program, err)
	}
	d.cmd = cmd
	return nil
}

// signal reaches the programs that the daemon is running as well.
func (d *daemon) signal(s syscall.Signal) {
	if d.cmd != nil {
		_ = syscall.Kill(-d.cmd.Process.Pid, s) // It fails only if they have all gone.
	}
}

func (d *daemon) kill() {
	d.signal(syscall.SIGKILL)
	if d.cmd != nil {
		_ = d.cmd.Wait()
		d.cmd = nil
	}
}

func (d *daemon) logPath() string { return filepath.Join(d.dir, "log") }

// logTail leaves out the line with which Patroni says that all is well.
func (d *daemon) logTail(lines int) string {
	log, _ := os.ReadFile(d.logPath()) // It only adds detail.
	all := slices.DeleteFunc(slices.Collect(strings.Lines(string(log))), func(line string) bool { return strings.Contains(line, "no action.") })
	return strings.Join(all[max(0, len(all)-lines):], "")
}

// postgresProcesses returns the ids of the server that runs in a directory,
// and then of its children. Each leaves Patroni's process group for its own.
func postgresProcesses(dataDir string) (pids []int) {
	children := map[int][]int{}
	entries, _ := os.ReadDir("/proc") // A process that cannot be read has ended.
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		if command, _ := os.ReadFile(filepath.Join("/proc", entry.Name(), "cmdline")); bytes.Contains(command, []byte("/postgres\x00-D\x00"+dataDir+"\x00")) {
			pids = append(pids, pid)
		}
		var (
			state  string
			parent int
		)
		stat, _ := os.ReadFile(filepath.Join("/proc", entry.Name(), "stat"))
		if _, err := fmt.Sscan(string(stat[bytes.LastIndexByte(stat, ')')+1:]), &state, &parent); err == nil {
			children[parent] = append(children[parent], pid)
		}
	}
	for _, server := range slices.Clone(pids) {
		pids = append(pids, children[server]...)
	}
	return pids
}

func signalEach(pids []int, s syscall.Signal) {
	for _, pid := range pids {
		_ = syscall.Kill(pid, s) // It fails only if the process has gone.
	}
}
