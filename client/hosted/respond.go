package hosted

import (
	"encoding/json"
	"html/template"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"strings"

	"github.com/mfad/mfad/api"
)

// An outcome writes what has become of a request.
type outcome func(http.ResponseWriter, *http.Request)

func to(target string) outcome {
	return func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, target, http.StatusSeeOther) }
}

// away leads to mfad.
func away(flow api.Flow) outcome { return awayWith(flow, http.StatusOK, map[string]string{}) }

// awayWith is away, with the reply for a script. That cannot follow a redirect to another
// site, and a browser holds one after a form to the app's form-action.
func awayWith(flow api.Flow, status int, reply map[string]string) outcome {
	return func(w http.ResponseWriter, r *http.Request) {
		switch link := string(flow.URL); {
		case fromScript(r):
			reply["url"] = link
			writeJSON(w, status, reply)
		case acceptsHTML(r):
			writePage(w, http.StatusOK, view{Title: "Two-step verification", Away: link})
		default:
			to(link)(w, r)
		}
	}
}

func acceptsHTML(r *http.Request) bool { return strings.Contains(r.Header.Get("Accept"), "text/html") }

// fromScript goes by Accept too: browsers send Sec-Fetch-Dest only over HTTPS or to
// loopback, and a form that a service worker passes on has no destination either.
func fromScript(r *http.Request) bool {
	return !acceptsHTML(r) &&
		(r.Header.Get("Sec-Fetch-Dest") == "empty" || strings.Contains(r.Header.Get("Accept"), "application/json"))
}

func writeJSON(w http.ResponseWriter, status int, reply map[string]string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(reply)
}

const scriptName = "resend.js"

func serveScript(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
	// A field named submit would hide the form's own method.
	_, _ = io.WriteString(w, "HTMLFormElement.prototype.submit.call(document.forms[0]);\n")
}

// A view leads away, or has a form to post again, or else says why the user was refused.
type view struct {
	Title          string
	Away           string
	Action, Script string
	Form           url.Values
	Message, Back  string
}

var page = template.Must(template.New("").Parse(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
{{- with .Away}}<meta http-equiv="refresh" content="0; url={{.}}">{{end}}
<title>{{.Title}}</title>
<main><h1>{{.Title}}</h1>
{{- if .Away}}<p><a href="{{.Away}}">Continue</a></p>
{{- else if .Action}}<form method="post" action="{{.Action}}">
	{{- range $name, $values := .Form}}{{range $values}}<input type="hidden" name="{{$name}}" value="{{.}}">{{end}}{{end -}}
	<button>Continue</button></form><script src="{{.Script}}"></script>
{{- else}}<p role="alert">{{.Message}}</p><p><a href="{{.Back}}">Go back</a></p>
{{- end}}</main>
</html>
`))

// writePage sets a policy of its own, as the app's may want a nonce on every script.
func writePage(w http.ResponseWriter, status int, v view) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; frame-ancestors 'self'")
	w.WriteHeader(status)
	_ = page.Execute(w, v)
}

func plainPage(back string) func(http.ResponseWriter, *http.Request, *Refusal) {
	return func(w http.ResponseWriter, r *http.Request, refusal *Refusal) {
		level := slog.LevelInfo
		if refusal.Reason == Unavailable {
			level = slog.LevelError
		}
		slog.Log(r.Context(), level, "two-step verification failed", "error", refusal.Cause)
		if fromScript(r) {
			writeJSON(w, refusal.Status, map[string]string{"error": string(refusal.Reason), "message": refusal.Message})
			return
		}
		writePage(w, refusal.Status, view{Title: "That did not work", Message: refusal.Message, Back: back})
	}
}
