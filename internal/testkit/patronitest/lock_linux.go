package patronitest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"
)

// pausedLeader plays a leader that stops between reading its lock and renewing it.
const pausedLeader = `
import inspect
import sys
import time

import yaml
from patroni.dcs import AbstractDCS, get_dcs


def node(name: str, ttl: int) -> AbstractDCS:
    with open(sys.argv[1], encoding="utf-8") as file:
        config = yaml.safe_load(file)
    return get_dcs(config | {"scope": "lock-test", "name": name, "ttl": ttl, "retry_timeout": 10})


sleeper, successor = node("sleeper", 5), node("successor", 60)
sleeper.get_cluster()
if not sleeper.attempt_to_acquire_leader():
    sys.exit("the first leader got no lock")
before_pause = sleeper.get_cluster()

while successor.get_cluster().leader or not successor.attempt_to_acquire_leader():
    time.sleep(0.5)

# Which of these it takes depends on its version.
known = {"cluster": before_pause, "leader": before_pause.leader, "last_lsn": None}
sleeper.update_leader(**{name: known[name] for name in inspect.signature(sleeper.update_leader).parameters if name in known})
time.sleep(1)  # On etcd's newer API, a node learns of a change by watching.
print(successor.get_cluster().leader.name)
`

// LockHolderAfterPause has Patroni's own code, set up as this node is, renew a
// lock that has gone from "sleeper" to "successor". It uses a scope of its own.
func (n *Node) LockHolderAfterPause(ctx context.Context) (string, error) {
	path, err := exec.LookPath("patroni")
	if err != nil {
		return "", err
	}
	launcher, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	// Only its own Python is sure to have its modules.
	first, _, _ := strings.Cut(strings.TrimPrefix(string(launcher), "#!"), "\n")
	python := strings.Fields(first)
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var log strings.Builder
	cmd := exec.CommandContext(ctx, python[0], append(python[1:], "-c", pausedLeader, n.ConfigPath())...)
	cmd.Stderr, cmd.WaitDelay = &log, time.Second
	holder, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("playing a paused leader: %w\n%s", err, &log)
	}
	return strings.TrimSpace(string(holder)), nil
}
