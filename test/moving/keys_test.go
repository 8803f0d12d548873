//go:build unix

package moving

import (
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// standIns take the place of the key services' tools. Each writes fresh bytes where the real one would.
const standIns = `
fresh() { if [ "$1" = - ]; then mfad keyring new-master; else mfad keyring new-master >| "$1"; fi; }
last() { shift $(($# - 1)); fresh "$1"; }
aws() { fresh -; }
bao() { fresh -; }
gcloud() { cat >/dev/null; last "$@"; }
creds() { last "$@"; }
`

func filesIn(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	mfatest.Check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		files[path] = string(content)
		return err
	}))
	return files
}

func TestRecipeThatIsFollowedTwiceOverwritesNothing(t *testing.T) {
	t.Parallel()
	for _, recipe := range []struct {
		page, heading string
		blocks        int
	}{
		{"keys.md", "AWS KMS", 2}, {"keys.md", "Google Cloud KMS", 2}, {"keys.md", "OpenBao", 2},
		{"keys.md", "systemd credentials", 2}, {"keys.md", "Rewrap", 1}, {"config.md", "The policy file", 1},
	} {
		t.Run(recipe.heading, func(t *testing.T) {
			t.Parallel()
			db, dir := mfatest.SQLite(t), t.TempDir()
			db.Run(t, "apikey", "create", "--role", "owner")
			script := (&operator{t: t}).blocks(recipe.page, recipe.heading, recipe.blocks)[0][2]
			script = strings.NewReplacer("/etc/mfad/", "", "systemd-creds", "creds").Replace(script)
			follow := func() ([]byte, error) {
				cmd := exec.CommandContext(t.Context(), "sh", "-c", standIns+script)
				cmd.Dir = dir
				cmd.Env = append(db.Env(), "PATH="+filepath.Dir(db.Command(t).Path)+":"+os.Getenv("PATH"))
				return cmd.CombinedOutput()
			}
			if out, err := follow(); err != nil {
				t.Fatalf("%v: %s", err, out)
			}
			for path, content := range filesIn(t, dir) {
				if content == "" {
					t.Errorf("%s is empty", path)
				}
				mfatest.Check(t, os.WriteFile(path, []byte(content+"\n"), 0o600)) // to tell it from the same again
			}
			before := filesIn(t, dir)
			if out, err := follow(); err == nil || len(before) == 0 || !maps.Equal(before, filesIn(t, dir)) {
				t.Errorf("the second time must stop, and leave all %d files alone: %v, %s", len(before), err, out)
			}
		})
	}
}

func TestNoRecipeRedirectsOverAFile(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob(filepath.Join(mfatest.Root(), "docs", "*.md"))
	mfatest.Check(t, err)
	guarded := regexp.MustCompile(`(?s)\(set -C;.*?\)|(?m:#.*?$)|'[^']*'|> */dev/null`)
	redirect := regexp.MustCompile(`(?m)^.*(\s\d?>[^>&]|\| *tee [^-]).*$`)
	for _, page := range append(pages, filepath.Join(mfatest.Root(), "README.md")) {
		text, err := os.ReadFile(page)
		mfatest.Check(t, err)
		for _, block := range codeBlock.FindAllStringSubmatch(string(text), -1) {
			if line := redirect.FindString(guarded.ReplaceAllString(block[2], "")); block[1] == "sh" && line != "" {
				t.Errorf("%s: put this in (set -C; …), so that it cannot overwrite a file: %s", filepath.Base(page), line)
			}
		}
	}
}
