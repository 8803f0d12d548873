//go:build nextjs

package examples

import (
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// buildNextJS builds the example on the installed package, with no variable set. Next.js
// follows no link out of a project, so the other packages are copied.
var buildNextJS = sync.OnceValue(func() error {
	return shell(built, `
		mkdir nextjs
		cd nextjs
		cp -R "$root"/examples/nextjs/{app,package.json,tsconfig.json} "$root"/test/examples/testdata/nextjs/app .
		cp -PRl "$root/node_modules" . 2>/dev/null || { rm -rf node_modules; cp -R "$root/node_modules" .; }
		rm node_modules/mfad*
		cp -R ../node_modules/mfad node_modules
		cp "$root/package-lock.json" .
		env -i PATH="$PATH" NEXT_TELEMETRY_DISABLED=1 node_modules/.bin/next build`)
})

func init() {
	examples["nextjs"] = example{scripts: "'unsafe-inline'", command: func(t *testing.T, _ []string) *exec.Cmd {
		cmd := node(t, "node_modules/next/dist/bin/next", "start", "--hostname", "127.0.0.1", "--port", "0")
		mfatest.Check(t, buildNextJS())
		cmd.Dir = filepath.Join(built, "nextjs")
		return cmd
	}}
}

func TestNextJSServerActionIsDoneAtThePressAfterItsStepUp(t *testing.T) {
	b := examples["nextjs"].start(t, "").browser(t)
	user := b.enrolled(ann)
	b.visit(b.url + "/confirm")
	b.wantHome(nobody)
	b.signIn(ann)
	b.enter("code", user.Next())
	b.visit(b.url + "/confirm")
	b.follow("button")
	b.wantAtMfad()
	b.Want("Moving away")
	b.enter("code", user.Next())
	b.leave(b.find("button") + ".click()")
	b.Until(`document.body.innerText.includes("Closed.")`)
}
