package examples

import (
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// block returns the first fenced code in a language after a page's heading.
func block(t *testing.T, page, heading, language string) string {
	t.Helper()
	found := regexp.MustCompile("(?ms)^#+ " + regexp.QuoteMeta(heading) + "$.*?^```" + language + "\n(.*?)^```$").FindStringSubmatch(read(t, page))
	if found == nil {
		t.Fatalf("%s has no %s under %q", page, language, heading)
	}
	return found[1]
}

// blocks returns a page's fenced code in one language.
func blocks(t *testing.T, page, language string) (code []string) {
	t.Helper()
	for _, match := range regexp.MustCompile("(?ms)^```"+language+"\n(.*?)^```$").FindAllStringSubmatch(read(t, page), -1) {
		code = append(code, match[1])
	}
	if len(code) == 0 {
		t.Fatalf("%s has no %s", page, language)
	}
	return code
}

var (
	comment = regexp.MustCompile(`(^|\s)(//|# |""").*`)
	// forMfad also matches the lines that an example has only for the sake of one that names it.
	forMfad = regexp.MustCompile(`(?i)mfa|hosted|step_up|, confirmed,|^const details|^def account|"groups"|^amount :=`)
)

// linesForMfad returns the code that an app would not have without mfad, with the check of any error that it returns.
func linesForMfad(source string) (lines []string) {
	checking := 0
	for line := range strings.Lines(source) {
		line = strings.TrimSpace(comment.ReplaceAllString(line, ""))
		switch {
		case checking > 0:
			checking--
		case !forMfad.MatchString(line):
			continue
		case strings.Contains(line, "err :="):
			checking = 3
		}
		lines = append(lines, line)
	}
	return lines
}

// sources returns all the code and markup at some paths under examples, but for tests.
func sources(t *testing.T, paths ...string) (all string) {
	t.Helper()
	for _, path := range paths {
		mfatest.Check(t, fs.WalkDir(os.DirFS(mfatest.Root()), "examples/"+path, func(name string, _ fs.DirEntry, err error) error {
			if regexp.MustCompile(`\.(go|html|js|py|tsx?)$`).MatchString(name) && !strings.HasSuffix(name, "tests.py") {
				all += read(t, name)
			}
			return err
		}))
	}
	return all
}

func TestExamplesNeedFewLinesAndTheManualShowsThose(t *testing.T) {
	for _, c := range []struct {
		page, language string
		paths          []string
		most           int
	}{
		{"README.md", "js", []string{"express"}, 10},
		{"docs/express.md", "js", []string{"express"}, 10},
		{"docs/hono.md", "js", []string{"hono", "express/site.js"}, 10},
		{"docs/nextjs.md", "ts", []string{"nextjs/app"}, 10},
		{"docs/django.md", "python", []string{"django"}, 10},
		{"docs/go.md", "go", []string{"webapp"}, 16},
	} {
		lines := linesForMfad(sources(t, c.paths...))
		if t.Logf("%s has %d lines for mfad", c.paths[0], len(lines)); len(lines) > c.most {
			t.Errorf("want at most %d:\n%s", c.most, strings.Join(lines, "\n"))
		}
		for _, line := range linesForMfad(blocks(t, c.page, c.language)[0]) {
			if !slices.Contains(lines, line) {
				t.Errorf("%s shows a line that the example lacks: %s", c.page, line)
			}
		}
	}
}

func TestGuidesCurlCommandsPrintWhatItShows(t *testing.T) {
	t.Parallel()
	newTerminal(t, mfatest.SQLite(t)).wantArrows(strings.Join(blocks(t, "docs/integrating.md", "sh"), ""))
}

func TestGuidesCodeIsTheCodeThatRuns(t *testing.T) {
	flat := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	for _, c := range []struct{ page, language, source string }{
		{"docs/integrating.md", "go", "client/example_test.go"},
		{"docs/webhooks.md", "go", "client/example_test.go"},
		{"docs/developing.md", "go", "test/examples/dev_test.go"},
		{"docs/integrating.md", "ts", "examples/typescript/main.ts"},
	} {
		for _, block := range blocks(t, c.page, c.language) {
			if !strings.Contains(flat(read(t, c.source)), flat(block)) {
				t.Errorf("%s has code that is not in %s:\n%s", c.page, c.source, block)
			}
		}
	}
}

func TestTwoCallsInCurlSignAUserIn(t *testing.T) {
	mfatest.Tool(t, "curl")
	mfad := mfatest.Start(t, mfatest.SQLite(t))
	configure(t, mfad, tenant.Settings{Origins: &[]string{"http://127.0.0.1:3000"}})
	key := mfad.Key(tenant.Default, "app").Token
	curl := func(heading string, reply any, env ...string) {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), "sh", "-euc", block(t, "docs/signing-in.md", heading, "sh"))
		cmd.Env = append([]string{"PATH=" + os.Getenv("PATH"), "MFAD_URL=" + mfad.URL, "MFAD_KEY=" + key}, env...)
		out, err := cmd.Output()
		if err != nil || json.Unmarshal(out, reply) != nil {
			t.Fatalf("%s: %v\n%s", heading, err, out)
		}
	}
	var flow api.Flow
	curl("Create a flow", &flow)
	result := mfatest.NewVisitor(t).Open(string(flow.URL)).Result
	var passed api.Redemption
	curl("Redeem its result", &passed, "FLOW_ID="+flow.FlowID, "RESULT="+result)
	if passed.Kind != api.FlowSignin || passed.Method != api.MethodNone {
		t.Errorf("got %+v", passed)
	}
}
