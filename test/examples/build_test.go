package examples

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// built is outside the checkout, and holds what the tests build once.
var built string

func TestMain(m *testing.M) {
	var err error
	if built, err = os.MkdirTemp("", "mfad-examples-"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(built) }()
	m.Run()
}

func inRoot(path string) string { return filepath.Join(mfatest.Root(), path) }

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(inRoot(path))
	mfatest.Check(t, err)
	return string(text)
}

func shell(dir, script string) error {
	cmd := exec.Command("bash", "-euc", script) //nolint:noctx // It outlives the test that asks first.
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "root="+mfatest.Root(), "built="+built, "npm_config_update_notifier=false")
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", script, err, out)
	}
	return nil
}

var buildWebapp = sync.OnceValue(func() error { return shell(mfatest.Root(), `go build -o "$built/" ./examples/webapp`) })

// installPackage installs the tarball that `make dist` ships, beside copies of
// the examples. The other packages are linked, so that no registry is needed.
var installPackage = sync.OnceValue(func() error {
	return shell(built, `
		"$root/scripts/pack-node.sh" . 1.2.3
		mkdir express hono
		for name in express hono; do cp "$root"/examples/$name/*.js $name; done
		cp "$root"/examples/typescript/{main.ts,tsconfig.json} .
		echo '{"type": "module"}' >package.json
		npm install --offline --ignore-scripts --no-audit --no-fund ./mfad-1.2.3.tgz
		mkdir node_modules/@types
		for name in express express-session hono @hono otpauth @types/node; do ln -s "$root/node_modules/$name" "node_modules/$name"; done`)
})

func needPackage(t *testing.T) {
	t.Helper()
	mfatest.Tool(t, "npm")
	if _, err := os.Stat(inRoot("node_modules/express")); err != nil {
		mfatest.Skip(t, "node_modules (npm ci)")
	}
	mfatest.Check(t, installPackage())
}

// node returns a program that runs beside the installed package.
func node(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	needPackage(t)
	cmd := exec.CommandContext(t.Context(), mfatest.Tool(t, "node"), args...)
	cmd.Dir = built
	return cmd
}

var pythonPath = inRoot("bin/tools/python-3.12/bin/python")

// installWheel installs the wheel that `make dist` ships, beside a copy of the example.
var installWheel = sync.OnceValue(func() error {
	return shell(built, `
		python='`+pythonPath+`'
		"$root/scripts/pack-python.sh" . 1.2.3 "$python"
		cp -R "$root/examples/django" django-site
		cp "$root"/test/examples/testdata/django/*.py django-site
		"$python" -m pip install --quiet --no-index --target django-site mfad-1.2.3-py3-none-any.whl`)
})

// python returns a program that runs beside the installed wheel.
func python(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	mfatest.Long(t)
	if _, err := os.Stat(pythonPath); err != nil {
		mfatest.Skip(t, "Python (make python)")
	}
	mfatest.Check(t, installWheel())
	cmd := exec.CommandContext(t.Context(), pythonPath, args...)
	cmd.Dir = filepath.Join(built, "django-site")
	return cmd
}

// output runs a program that must succeed, with only these variables.
func output(t *testing.T, cmd *exec.Cmd, env ...string) string {
	t.Helper()
	cmd.Env = env
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}
