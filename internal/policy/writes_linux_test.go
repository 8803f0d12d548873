package policy

import (
	"os"
	"path/filepath"
	"testing"
)

func TestWriteIsUnfinishedUntilClosedOrReplaced(t *testing.T) {
	t.Chdir(t.TempDir())
	target := filepath.Join(t.TempDir(), "real.yaml")
	write(t, target, small)
	must(t, os.Symlink(target, "link.yaml"))
	writes := trackWrites("link.yaml")
	defer writes.close()
	expect := func(when string, want bool) {
		t.Helper()
		if got := writes.unfinished(); got != want {
			t.Errorf("%s: unfinished is %v", when, got)
		}
	}
	expect("at first", false)

	file, err := os.Create("link.yaml")
	must(t, err)
	expect("truncated", true)
	write(t, target+".other", small)
	expect("another file closed", true)
	must(t, file.Close())
	expect("closed", false)

	file, err = os.Create("link.yaml")
	must(t, err)
	must(t, os.Rename(target+".other", target))
	_, err = file.WriteString("lost")
	must(t, err)
	expect("replaced while open", false)
	must(t, file.Close())
}
