package examples

import (
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// result takes a user who needs no factor as far as the URL that leads back to the app.
func (b *tab) result(email string) (flow, result string) {
	b.t.Helper()
	b.signOut()
	b.typeName(email)
	b.fill("[name=password]", b.password)
	flow, result, found := strings.Cut(mfatest.NewVisitor(b.t).Open(b.fetch("signin", "password").URL).Header.Get("Location"), "mfa_result=")
	if !found {
		b.t.Fatal("there is no result")
	}
	return flow + "mfa_result=", result
}

func onlyItsOwnResult(b *tab) {
	b.t.Log("a browser takes only its own result, and only while that holds")
	refused := func(url string) {
		b.t.Helper()
		b.visit(url)
		b.wantRefused(http.StatusForbidden)
		b.wantSignedIn(nobody)
	}
	theirFlow, theirs := b.browser(b.t).result(unwritable)
	flow, mine := b.result(carol)
	refused(theirFlow + theirs)
	refused(flow + theirs)
	for range 2 { // The second is the Back button.
		b.visit(flow + mine)
		b.wantHome(carol + " by none")
	}
	flow, mine = b.result(unwritable)
	b.suspend(unwritable)
	refused(flow + mine)
}

func answering(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func refusing(status int, code string) http.HandlerFunc {
	return answering(status, fmt.Sprintf(`{"error": %q, "message": "No."}`, code))
}

// nobodyInWithoutMfad leaves the app with no mfad. Its browsers can still reach that.
func nobodyInWithoutMfad(arriving *tab, user *mfatest.User, email string) {
	returning, paying := arriving.browser(arriving.t), arriving.browser(arriving.t)
	paying.signIn(email)
	paying.enter("code", user.Next())
	for _, fault := range []struct {
		name   string
		answer http.HandlerFunc // nil if nothing listens
	}{
		{"200 {}", answering(http.StatusOK, "{}")},
		{"201 {}", answering(http.StatusCreated, "{}")},
		{"HTML", answering(http.StatusOK, "<!doctype html><title>Welcome</title>")},
		{"a wrong key", refusing(http.StatusUnauthorized, "UNAUTHENTICATED")},
		{"a dropped connection", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }},
		{"slow", func(_ http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body)
			<-r.Context().Done()
		}},
		{"down", nil},
	} {
		a := arriving.app
		arriving.t.Logf("mfad is %s: after the password, on the way back, and after a step-up", fault.name)
		a.fault.Store(nil)
		arriving.signOut()
		arriving.typeName(email)
		returning.signIn(email)
		paying.wantSignedIn(email + " by totp")
		paying.enter("amount", fault.name) // An earlier confirmation has outlasted its fault.
		a.calls.Store(0)
		if a.fault.Store(&fault.answer); fault.answer == nil {
			a.api.Close()
		}
		arriving.leave(arriving.entering("password", a.password))
		// Codes pass only in the order of their making.
		for _, b := range []*tab{returning, paying} {
			passes := len(a.mfad.Events(mfatest.M{"type": "verify.succeeded"}))
			b.leave(b.entering("code", user.Next()))
			mfatest.Eventually(b.t, "the code passes", func() bool { return len(a.mfad.Events(mfatest.M{"type": "verify.succeeded"})) > passes })
		}
		for _, b := range []*tab{arriving, returning, paying} {
			b.arrive()
			b.wantRefused(http.StatusServiceUnavailable)
		}
		if fault.answer != nil && a.calls.Load() != 3 {
			arriving.t.Errorf("%d requests for three calls", a.calls.Load())
		}
		arriving.wantSignedIn(nobody)
		returning.wantSignedIn(nobody)
	}
	arriving.t.Log("signing out does not need mfad")
	paying.signOut()
	paying.wantSignedIn(nobody)
}
