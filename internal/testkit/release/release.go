// Package release builds mfad as it was at an earlier commit, for what measures
// or tests today's program beside it. It needs a clone with that commit.
package release

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// The commits of the releases.
const (
	First  = "ead8568"
	Second = "95c1780"
)

// Build writes the binary of a commit to the absolute path. root is the module's
// directory. With no commit it builds the working tree.
func Build(ctx context.Context, root, commit, path string) (err error) {
	run := func(dir, program string, args ...string) error {
		cmd := exec.CommandContext(ctx, program, args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "CGO_ENABLED=0")
		if out, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("building mfad %s: %s: %w: %s", commit, program, err, out)
		}
		return nil
	}
	if commit != "" {
		tree, err := os.MkdirTemp("", "mfad-release")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(tree) }()
		archive := filepath.Join(tree, "source.tar")
		if err := errors.Join(run(root, "git", "archive", "--output", archive, commit), run(tree, "tar", "-xf", archive)); err != nil {
			return err
		}
		root = tree
	}
	return run(root, "go", "build", "-tags", "nomsgpack", "-trimpath", "-o", path, "./cmd/mfad")
}
