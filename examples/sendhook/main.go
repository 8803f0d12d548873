// Command sendhook is the smallest receiver for mfad's --send-hook. It prints each message
// where a real one would hand it to a provider, so it is for trying mfad out, and nothing else.
package main

import (
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/client"
)

func main() {
	listen := flag.String("listen", "127.0.0.1:0", "address to serve on")
	flag.Parse()
	listener, err := net.Listen("tcp", *listen) //nolint:noctx // There is nothing to cancel.
	if err != nil {
		log.Fatal(err)
	}
	fmt.Fprintf(os.Stderr, "http://%s\n", listener.Addr())
	log.Fatal((&http.Server{Handler: http.HandlerFunc(receive), ReadHeaderTimeout: 10 * time.Second}).Serve(listener))
}

func receive(w http.ResponseWriter, r *http.Request) {
	m, err := client.VerifyMessage(r, api.Secret(os.Getenv("MFAD_SEND_HOOK_SECRET")))
	if err != nil {
		http.Error(w, err.Error(), http.StatusUnauthorized)
		return
	}
	// Answer 2xx only once the provider has the message: mfad tries again after anything else.
	text := strings.TrimSpace(m.Subject + "\n\n" + string(m.Text))
	fmt.Printf("\n%s to %s:\n  | %s\n", m.Channel, m.To, strings.ReplaceAll(text, "\n", "\n  | "))
}
