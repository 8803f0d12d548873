// Package mfatest gives tests a real server, on either store, with a clock that
// they move. Every request made through it is checked against the OpenAPI file.
package mfatest

import (
	"os"
	"os/exec"
	"testing"
)

// PostgresVariable holds the URL of a superuser on a throw-away cluster.
const PostgresVariable = "MFAD_TEST_POSTGRES"

// Skip skips a test that lacks something. Under `make test` and in CI, where
// everything is installed, it fails instead.
func Skip(t testing.TB, missing string) {
	t.Helper()
	if os.Getenv("MFAD_TEST_STRICT") != "" {
		t.Fatalf("%s is missing", missing)
	}
	t.Skipf("%s is missing; `make test` provides it", missing)
}

// Long keeps a test out of `make quick`.
func Long(t testing.TB) {
	t.Helper()
	if testing.Short() {
		Skip(t, "time, under -short,")
	}
}

// Tool returns the path of a program that the test needs.
func Tool(t testing.TB, name string) string {
	t.Helper()
	Long(t)
	path, err := exec.LookPath(name)
	if err != nil {
		Skip(t, name)
	}
	return path
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
