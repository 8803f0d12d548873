package policy

import (
	"context"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// watching runs Watch until the test ends. Each issuer applied and each error
// reported arrives on the channel as text.
func watching(t *testing.T, path string, hup <-chan os.Signal) <-chan string {
	current := mustParse(t, small)
	outcomes := make(chan string, 100)
	done := make(chan struct{})
	go func() {
		defer close(done)
		Watch(t.Context(), path, current, hup,
			func(p *Policy) error { outcomes <- p.Issuer; return nil },
			func(err error) { outcomes <- err.Error() })
	}()
	t.Cleanup(func() { <-done })
	return outcomes
}

func await(t *testing.T, outcomes <-chan string, want string) {
	t.Helper()
	for {
		select {
		case got := <-outcomes:
			if got == want {
				return
			}
			t.Log(got) // a stalled machine can make a save look like a missing file
		case <-time.After(30 * time.Second):
			t.Fatalf("never saw %q", want)
		}
	}
}

func issuedBy(name string) string { return small + "issuer: " + name + "\n" }

func TestEveryWayOfSavingIsNoticed(t *testing.T) {
	for name, save := range map[string]func(t *testing.T, path, text string){
		"in place": write,
		"rename over": func(t *testing.T, path, text string) {
			write(t, path+".tmp", text)
			must(t, os.Rename(path+".tmp", path))
		},
		"delete and recreate": func(t *testing.T, path, text string) {
			must(t, os.RemoveAll(path))
			write(t, path, text)
		},
		"move aside and recreate": func(t *testing.T, path, text string) {
			_ = os.Rename(path, path+"~") // not there the first time
			write(t, path, text)
		},
		"same size and time": func(t *testing.T, path, text string) {
			write(t, path, text)
			must(t, os.Chtimes(path, time.Unix(1, 0), time.Unix(1, 0)))
		},
		"directory replaced": func(t *testing.T, path, text string) {
			must(t, os.RemoveAll(filepath.Dir(path)))
			must(t, os.Mkdir(filepath.Dir(path), 0o700))
			write(t, path, text)
		},
		"through a link": func(t *testing.T, path, text string) {
			_ = os.Symlink(filepath.Join(t.TempDir(), "real.yaml"), path) // there after the first time
			write(t, path, text)
		},
		"Kubernetes": func(t *testing.T, path, text string) {
			dir, file := filepath.Split(path)
			version, err := os.MkdirTemp(dir, "..version")
			must(t, err)
			write(t, filepath.Join(version, file), text)
			must(t, os.Symlink(filepath.Base(version), dir+"..data_tmp"))
			must(t, os.Rename(dir+"..data_tmp", dir+"..data"))
			_ = os.Symlink(filepath.Join("..data", file), path) // there after the first time
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "policy.yaml")
			save(t, path, issuedBy("one")) // as if edited between Load and Watch
			outcomes := watching(t, path, nil)
			await(t, outcomes, "one")
			for _, issuer := range []string{"two", "six"} {
				save(t, path, issuedBy(issuer))
				await(t, outcomes, issuer)
			}
		})
	}
}

func TestWatchOutlivesABrokenEditAndAClosedSignalChannel(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "policy.yaml")
	write(t, path, small+"issuer:\n")
	hup := make(chan os.Signal)
	outcomes := watching(t, path, hup)
	await(t, outcomes, path+":7:1: issuer has no value")
	write(t, path, issuedBy("mended"))
	hup <- syscall.SIGHUP
	close(hup)
	await(t, outcomes, "mended")
}

func TestEmbeddedPolicyIsNeverReloaded(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	Watch(ctx, "", Default(), nil, nil, nil) // would panic if it called back
}
