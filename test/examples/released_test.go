package examples

import (
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// released holds the first release's policy file, and under programs its client,
// its examples and the commands of its manual. None of them may be edited.
const released = "test/compat/testdata/v1"

func releasedPolicy(t *testing.T) mfatest.Options {
	t.Helper()
	return mfatest.Options{Policy: read(t, released+"/schema_tuning.yaml")}
}

// buildReleased compiles the released programs twice: on the client that they
// came with, as an app that nobody has touched, and on today's, as one that upgrades.
var buildReleased = sync.OnceValue(func() error {
	return shell(built, `
		for module in released-client todays-client; do
			cp -R "$root/`+released+`/programs" $module
			cp "$root"/{go.mod,go.sum} $module
			cp "$root/api/openapi.yaml" $module/api
		done
		rm todays-client/api/*.go $(ls todays-client/client/*.go | grep -v _test)
		for file in $(cd "$root" && ls {api,client}/*.go | grep -v _test); do cp "$root/$file" todays-client/$file; done
		for module in released-client todays-client; do
			go -C $module build ./examples/webapp
			go -C $module test -c -vet=off ./client
		done`)
})

func eachClient(t *testing.T, test func(t *testing.T, dir string)) {
	t.Parallel()
	mfatest.Check(t, buildReleased())
	for _, module := range []string{"released-client", "todays-client"} {
		t.Run(module, func(t *testing.T) { test(t, filepath.Join(built, module)) })
	}
}

func TestReleasedGoExamplesPrintWhatTheyDid(t *testing.T) {
	eachClient(t, func(t *testing.T, dir string) {
		out := runBefore(t, exec.CommandContext(t.Context(), filepath.Join(dir, "client.test"), "-test.v"), releasedPolicy(t))
		if strings.Count(out, "--- PASS: Example") != 3 {
			t.Error(out)
		}
	})
}

func TestReleasedWebappStillEnrollsVerifiesAndRemembers(t *testing.T) {
	eachClient(t, func(t *testing.T, dir string) {
		mfad := mfatest.Start(t, mfatest.SQLite(t), releasedPolicy(t))
		webapp := exec.CommandContext(t.Context(), filepath.Join(dir, "webapp"), "--listen", "127.0.0.1:0")
		key := mfad.Key(tenant.Default, "app").Token
		printed := run(t, webapp, []string{"MFAD_URL=" + mfad.URL, "MFAD_API_KEY=" + key}, `Open (\S+) .* password (\S+)\n`)
		configure(t, mfad, tenant.Settings{Origins: &[]string{printed[1]}})
		v := (&app{url: printed[1], password: printed[2], mfad: mfad}).browser(t)

		v.signIn("new@example.com")
		v.follow("button[value=enroll]")
		v.enroll()
		v.Want("new@example.com, with a password and totp.")
		v.Want("Recovery codes left: 10.")

		ann := mfad.Enroll("ann@example.com")
		v.signIn(ann.Name)
		eval[bool](v, v.find("[name=remember]")+".checked = true")
		v.enter("code", ann.Next())
		v.Want("ann@example.com, with a password and totp.")
		v.follow("button[value=manage]")
		v.enter("code", ann.Next())
		v.follow(action("finish"))
		v.Want("Two-step verification is on.")
		v.signIn(ann.Name)
		v.Want("with a password and remembered_device.")

		v.suspend(ann.Name)
		v.signIn(ann.Name)
		v.Want("This account is not active.")
	})
}

// That example generates its types, so it is compiled against today's OpenAPI file.
func TestReleasedTypeScriptExampleStillCompilesAndRuns(t *testing.T) {
	t.Parallel()
	needPackage(t)
	dir := t.TempDir()
	mfatest.Check(t, shell(dir, `
		cp "$root/`+released+`"/programs/examples/typescript/* .
		echo '{"type": "module"}' >package.json
		ln -s "$root/node_modules" .
		node_modules/.bin/openapi-typescript "$root/api/openapi.yaml" --default-non-nullable=false --output schema.d.ts
		node_modules/.bin/tsc --types node`))
	const want = `confirmed: true
next code: passed
the same again: wait for the next code
a slip: wrong, 4 attempts left
recovery code: passed
`
	if got := runBefore(t, node(t, filepath.Join(dir, "dist", "main.js")), releasedPolicy(t)); got != want {
		t.Errorf("got:\n%swant:\n%s", got, want)
	}
}
