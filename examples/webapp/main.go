// Webapp is a small site with its own password sign-in, which adds two-step
// verification through the hosted pages. demo.sh runs it beside the server.
package main

import (
	"cmp"
	"crypto/rand"
	"crypto/subtle"
	_ "embed"
	"flag"
	"fmt"
	"html/template"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/client"
	"github.com/mfad/mfad/client/hosted"
)

//go:embed page.html
var pageHTML string

var page = template.Must(template.New("").Parse(pageHTML))

func main() { log.Fatal(run()) }

func run() error {
	listen := flag.String("listen", "127.0.0.1:3000", "loopback address to serve on; it must be one of the tenant's origins")
	mfadURL := flag.String("mfad-url", cmp.Or(os.Getenv("MFAD_URL"), "http://localhost:8080"), "where mfad is (MFAD_URL)")
	flag.Parse()
	listener, err := net.Listen("tcp", *listen) //nolint:noctx // There is nothing to cancel.
	if err != nil {
		return err
	}
	address := "http://" + listener.Addr().String()

	key, origin := cmp.Or(os.Getenv("MFAD_KEY"), os.Getenv("MFAD_API_KEY")), cmp.Or(os.Getenv("MFAD_APP_URL"), address)
	mfa, err := hosted.New(client.New(*mfadURL, key), origin, hosted.Options{})
	if err != nil {
		return err
	}

	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
		user, signedIn := mfa.User(r)
		render(w, http.StatusOK, view{SignedIn: signedIn, Email: user.Name, Method: user.Method})
	})
	mux.HandleFunc("POST /signin", func(w http.ResponseWriter, r *http.Request) {
		user, ok := authenticate(r.PostFormValue("email"), r.PostFormValue("password"))
		if !ok {
			render(w, http.StatusForbidden, view{Problem: "Wrong email address or password."})
			return
		}
		mfa.Begin(w, r, hosted.Account{ID: user.id, Name: user.email, Groups: api.ListOf(user.team), NotifyEmail: &user.email})
	})
	amount := func(r *http.Request) []api.Detail {
		return []api.Detail{{Label: "Amount", Value: r.PostFormValue("amount")}}
	}
	mux.Handle("POST /payout", mfa.StepUp("payout.send", amount, http.HandlerFunc(payout)))
	mux.HandleFunc("POST /signout", func(w http.ResponseWriter, r *http.Request) {
		_ = mfa.SignOut(w, r) // The default sessions, being in memory, cannot fail.
		http.Redirect(w, r, origin+"/", http.StatusSeeOther)
	})
	site := mfa.Handler(mux)

	fmt.Printf("Open %s and sign in with any email address and the password %s\n", address, password)
	site = http.MaxBytesHandler(http.NewCrossOriginProtection().Handler(site), 4<<10)
	return (&http.Server{Handler: site, ReadHeaderTimeout: 10 * time.Second}).Serve(listener)
}

// password and authenticate stand in for a table of users and their password hashes.
var password = cmp.Or(os.Getenv("EXAMPLE_PASSWORD"), rand.Text()[:10])

type account struct {
	// id never changes. Here an address cannot either; in a real app, use the key of the row.
	id          string
	email, team string
}

func authenticate(email, typed string) (account, bool) {
	id := strings.ToLower(email)
	_, team, _ := strings.Cut(id, "@")
	return account{id, email, team}, team != "" && subtle.ConstantTimeCompare([]byte(typed), []byte(password)) == 1
}

func payout(w http.ResponseWriter, r *http.Request) {
	render(w, http.StatusOK, view{Paid: r.PostFormValue("amount")})
}

type view struct {
	SignedIn                     bool
	Email, Method, Problem, Paid string
}

func render(w http.ResponseWriter, status int, v view) {
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = page.Execute(w, v)
}
