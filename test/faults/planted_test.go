//go:build unix

package faults

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func TestModelRefusesEachBrokenPromise(t *testing.T) {
	type step struct {
		request
		answer
	}
	var (
		passed  = answer{method: api.MethodTOTP, left: recoveryCodes}
		enroll  = step{request{action: confirm, n: 1}, answer{}}
		pass    = step{request{action: rightCode, n: 2, device: 1}, passed}
		rescue  = step{request{action: rightRecovery}, answer{method: api.MethodRecoveryCode, left: recoveryCodes - 1}}
		perhaps = step{request{action: wrongCode}, answer{unknown: true}}
		wrong   = func(left int) step {
			return step{request{action: wrongCode}, answer{refusal: api.InvalidCredentials, left: left}}
		}
		mail    = step{request{action: sendCode}, answer{}}
		mailed  = step{request{action: rightSent}, answer{method: api.MethodEmail, left: recoveryCodes}}
		misread = func(left int) step {
			return step{request{action: wrongSent}, answer{refusal: api.InvalidCredentials, left: left}}
		}
		leave    = step{request{action: signOut}, answer{}}
		forget   = step{request{action: forgetDevice, device: 1}, answer{}}
		create   = step{request{action: createFlow}, answer{}}
		asked    = step{request{action: openFlow}, answer{page: asksForCode}}
		waved    = step{request{action: openFlow, device: 1}, answer{page: givesResult}}
		typed    = step{request{action: codeOnPage, n: 2}, answer{page: givesResult}}
		redeemed = func(method string) step {
			return step{request{action: redeem}, answer{method: method, left: recoveryCodes}}
		}
	)
	// In each history the last step is the one that breaks the promise.
	for name, steps := range map[string][]step{
		"a code passes twice":                {enroll, pass, pass},
		"a recovery code passes twice":       {enroll, rescue, rescue},
		"a code passes by API and on a page": {enroll, create, asked, pass, typed},
		"a sent code passes twice":           {enroll, mail, mailed, mailed},
		"a spent code is sent again":         {enroll, mail, mailed, {request{action: sendAgain}, answer{}}},
		"a new challenge renews the guesses": {enroll, mail, misread(4), mail, misread(4)},
		"sent codes lock an authenticator":   {enroll, mail, misread(4), wrong(3)},
		"a code is sent past the limit":      append([]step{enroll}, slices.Repeat([]step{mail}, maxSends+1)...),
		"a failure is lost":                  {enroll, perhaps, wrong(4), wrong(4)},
		"a 503 counts twice":                 {enroll, perhaps, wrong(3), wrong(1)},
		"a sixth guess is looked at":         {enroll, wrong(4), wrong(3), wrong(2), wrong(1), wrong(0), pass},
		"an event is lost":                   {enroll, pass, {request{action: readEvents}, answer{events: tally{enrolled: 1}}}},
		"lookup finds no factor":             {enroll, {request{action: lookUp}, answer{}}},
		"signin finds no factor":             {enroll, {request{action: signIn}, answer{method: api.MethodNone}}},
		"a flow finds no factor":             {enroll, create, waved},
		"a result outlives having no factor": {create, waved, enroll, redeemed(api.MethodNone)},
		"a result outlives its device":       {enroll, pass, create, waved, forget, redeemed(api.MethodDevice)},
		"a result outlives a sign-out":       {enroll, create, asked, typed, leave, redeemed(api.MethodTOTP)},
		"a result is redeemed twice":         {enroll, create, asked, typed, redeemed(api.MethodTOTP), redeemed(api.MethodTOTP)},
		"a flow is lost":                     {enroll, create, {request{action: openFlow}, answer{page: hasEnded}}},
		"a device is lost":                   {enroll, pass, {request{action: listDevices}, answer{}}},
		"a forgotten device passes":          {enroll, pass, forget, {request{action: checkDevice, device: 1}, answer{}}},
		"a device outlives a sign-out":       {enroll, pass, leave, {request{action: signIn, device: 1}, answer{method: api.MethodDevice}}},
	} {
		var history []porcupine.Operation
		for i, s := range steps {
			history = append(history, operation(s.request, s.answer, int64(2*i), int64(2*i+1)))
		}
		if !porcupine.CheckOperations(model, history[:len(history)-1]) || porcupine.CheckOperations(model, history) {
			t.Errorf("%s: the model should refuse the last step, and only that:\n%s", name, describe(history))
		}
	}
}

// A plant is a change to the server's source. It takes effect where the
// environment names it, so that one build serves for all of them.
type plant struct {
	name, pkg string
	// find is a pattern, and replace its replacement, in which PLANTED is a bool.
	find, replace string
	// shows is the request that must be among those that the model refuses.
	shows action
}

const unlocked = "members are not locked"

// These go with that plant. Proofs and witnesses would otherwise refuse the rows that
// its races spoil, and leave the model no wrong answer to find.
var unguarded = []plant{
	{name: unlocked, pkg: "store", find: `(func \(tx \*Tx\) proves\(.*\{)`, replace: `$1 if PLANTED { return true }`},
	{name: unlocked, pkg: "store", find: `(func \(tx \*Tx\) moveWitnesses\(.*\{)`, replace: `$1 if PLANTED { return }`},
	{name: unlocked, pkg: "store", find: `(func \(tx \*Tx\) contradiction\(.*\{)`, replace: `$1 if PLANTED { return nil }`},
	{name: unlocked, pkg: "ledger", find: `(func judge\(.*\{)`, replace: `$1 if PLANTED { return nil }`},
}

var plants = []plant{
	{unlocked, "store", `(func \(tx \*Tx\) queueMembersBy\(.*\{)`, `$1 lock = lock && !PLANTED`, rightRecovery},
	{"tickets are not locked", "store", `(?s)(func \(tab TicketTable\) Load\(.*?if tab\.tx\.mode\.writes\(\))`, `$1 && !PLANTED`, redeem},
	{"signin finds no factor", "signin", `(func \(s \*Service\) Signin\((?s:.*?)ruling := .*)`, `$1; if PLANTED { ruling.Decision = mfa.Allow }`, signIn},
	{"a flow finds no factor", "flow", `(func \(s \*session\) decide\((?s:.*?)ruling := .*)`, `$1; if PLANTED { ruling.Decision = mfa.Allow }`, openFlow},
	{"a device is not forgotten", "mfa", `(func \(u \*User\) Forget\(.*\{)`, `$1 if PLANTED { return true }`, forgetDevice},
	{"a sent code is not spent", "mfa", `(func \(u \*User\) SpendSent\(.*\{)`, `$1 if PLANTED { return }`, rightSent},
	{"a commit is lost", "store", `(tx\.queue\("COMMIT"\))`, `if PLANTED && tx.mode == writingBatch && time.Now().UnixMicro()%8 == 0 { return nil }; $1`, confirm},
}

func TestHistoryShowsEachPlantedFault(t *testing.T) {
	t.Parallel()
	mfatest.Postgres(t) // Without it, skip before the build.
	binary := buildWithPlants(t)
	for _, p := range plants {
		t.Run(p.name, func(t *testing.T) {
			f := newFleet(t, mfatest.Postgres(t), 2)
			for i := range f.replicas {
				url, _ := launch(t, f.db, func(cmd *exec.Cmd) { cmd.Path, cmd.Env = binary, append(cmd.Env, "PLANTED="+p.name) }, "--config", f.config)
				f.replicas[i].Store(&replica{Process: &mfatest.Process{URL: url}})
				mfatest.Eventually(t, "the server is ready", func() bool { return ready(t, url) })
			}
			// A missing lock shows only in a race, which a busy machine makes rarer.
			for range 20 {
				tr := startTraffic(f)
				tr.flow(30)
				if slices.ContainsFunc(tr.violators(), func(u *user) bool { return slices.Contains(u.unexplained(), p.shows) }) {
					return
				}
			}
			t.Errorf("the check never objected to an answer to %q", p.shows)
		})
	}
}

// unexplained returns what the user asked for at the moment when their history
// became impossible.
func (u *user) unexplained() (actions []action) {
	start := 0
	for _, end := range u.volleyEnds {
		if !porcupine.CheckOperations(model, u.history[:end]) {
			for _, op := range u.history[start:end] {
				actions = append(actions, op.Input.(request).action)
			}
			break
		}
		start = end
	}
	return actions
}

func buildWithPlants(t *testing.T) string {
	t.Helper()
	dir, overlay := t.TempDir(), map[string]string{}
	write := func(path string, source []byte) {
		if overlay[path] == "" {
			overlay[path] = filepath.Join(dir, fmt.Sprint(len(overlay), ".go"))
		}
		mfatest.Check(t, os.WriteFile(overlay[path], source, 0o600))
	}
	for _, p := range slices.Concat(plants, unguarded) {
		pkg, find, found := filepath.Join(mfatest.Root(), "internal", p.pkg), regexp.MustCompile(p.find), false
		write(filepath.Join(pkg, "planted.go"), fmt.Appendf(nil, "package %s\nimport \"os\"\nvar planted = os.Getenv(\"PLANTED\")\n", filepath.Base(pkg)))
		files, err := filepath.Glob(filepath.Join(pkg, "*.go"))
		mfatest.Check(t, err)
		for _, path := range files {
			source, err := os.ReadFile(cmp.Or(overlay[path], path))
			if mfatest.Check(t, err); find.Match(source) && !strings.HasSuffix(path, "_test.go") {
				found = true
				write(path, find.ReplaceAll(source, []byte(strings.ReplaceAll(p.replace, "PLANTED", fmt.Sprintf("(planted == %q)", p.name)))))
			}
		}
		if !found {
			t.Fatalf("%s: %s no longer has %s; plant the fault where that code is now", p.name, pkg, p.find)
		}
	}
	list, err := json.Marshal(mfatest.M{"Replace": overlay})
	mfatest.Check(t, err)
	listFile, binary := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "mfad")
	mfatest.Check(t, os.WriteFile(listFile, list, 0o600))
	build := exec.CommandContext(t.Context(), "go", "build", "-overlay", listFile, "-ldflags=-s", "-o", binary, "./cmd/mfad")
	build.Dir = mfatest.Root()
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return binary
}
