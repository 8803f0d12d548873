package main

import (
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/policy"
)

// cli holds the settings of the process. Every command accepts all of them, so
// that one set of flags serves a whole script.
type cli struct {
	dataDir, databaseURL, config, tenant string
	listen, publicURL, metricsListen     string
	tlsCert, tlsKey                      string
	allowPlainHTTP                       bool
	localeDir                            string
	trustedProxies                       []string
	kafka                                kafkaSettings
	senders                              senderSettings
	logLevel, logFormat                  string
	json                                 bool
	// running is the command, such as "apikey list".
	running string
	// scratch is set when dataDir is about to be thrown away.
	scratch bool
	// ownMaster is set once no master key is found to be given, which leaves the one in dataDir.
	ownMaster bool
}

func (c *cli) declareSettings(root *cobra.Command) {
	f := root.PersistentFlags()
	f.StringVar(&c.dataDir, "data-dir", "./data", "directory of the SQLite database and its master key")
	f.StringVar(&c.databaseURL, "database-url", "", "PostgreSQL URL, in place of SQLite")
	f.StringVar(&c.config, "config", "", "policy file (default config/schema_tuning.yaml if there, else the embedded copy)")
	f.StringVar(&c.tenant, "tenant", tenant.Default, "tenant to act in")
	f.StringVar(&c.listen, "listen", "127.0.0.1:8080", "address to serve on")
	f.StringVar(&c.publicURL, "public-url", "", "base of hosted-page links, and the issuer of proofs (default from --listen)")
	f.StringVar(&c.metricsListen, "metrics-listen", "", "address for Prometheus metrics (default off)")
	f.StringVar(&c.tlsCert, "tls-cert", "", "PEM file of the TLS certificate chain")
	f.StringVar(&c.tlsKey, "tls-key", "", "PEM file of the TLS private key")
	f.BoolVar(&c.allowPlainHTTP, "allow-plain-http", false, "serve a non-loopback address without TLS, behind a proxy that has it")
	f.StringArrayVar(&c.trustedProxies, "trusted-proxy", nil,
		"`CIDR` or address of a proxy whose X-Forwarded-For is believed; may be repeated")
	f.StringVar(&c.localeDir, "locale-dir", "", "directory of files that add to the languages of pages and messages, or override them")
	f.StringVar(&c.logLevel, "log-level", "info", "debug, info, warn or error")
	f.StringVar(&c.logFormat, "log-format", "text", "text or json")
	f.BoolVar(&c.json, "json", false, "print results as JSON")
	c.kafka.declare(f)
	c.senders.declare(f)

	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) (err error) {
		c.running = strings.TrimPrefix(cmd.CommandPath(), root.Name()+" ")
		f.VisitAll(func(flag *pflag.Flag) {
			name := "MFAD_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
			if value := os.Getenv(name); value != "" && !flag.Changed && flag.Value.Set(value) != nil {
				err = fmt.Errorf("%s must be true or false", name)
			}
		})
		if f.Changed("data-dir") && !f.Changed("database-url") && c.databaseURL != "" {
			c.settleTwoStores()
		}
		return err
	}
}

// settleTwoStores decides between the flag --data-dir and the variable MFAD_DATABASE_URL.
// The variable has always won, and a server that changed over would find no users. But
// whoever moves or restores a store works with two at once, and means the one that they typed.
func (c *cli) settleTwoStores() {
	switch c.running {
	case "copy", "reopen":
		c.databaseURL = ""
	case "serve", "healthcheck": // A unit or an image may always give the flag.
	default:
		notef(`MFAD_DATABASE_URL is set, so --data-dir is ignored. To use that directory, add --database-url "".`)
	}
}

// secretFromEnv reads a variable, or the file that the same name with _FILE gives. A secret
// has no flag, which any user of the host could read.
func secretFromEnv(name string) (string, error) {
	value, path := os.Getenv(name), os.Getenv(name+"_FILE")
	if path == "" {
		return value, nil
	} else if value != "" {
		return "", misusef("set only one of %[1]s and %[1]s_FILE", name)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("reading %s_FILE: %w", name, err)
	}
	return strings.TrimRight(string(text), "\r\n"), nil
}

// readAuthorities reads the file of certificates that a flag names. With none, it gives nil.
func readAuthorities(flag, path string) (*x509.CertPool, error) {
	if path == "" {
		return nil, nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", flag, err)
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s: %s holds no certificate in PEM", flag, path)
	}
	return pool, nil
}

// listenAddress splits --listen.
func (c *cli) listenAddress() (host, port string, err error) {
	if host, port, err = net.SplitHostPort(c.listen); err != nil {
		err = misusef("--listen must be a host and port, such as 127.0.0.1:8080")
	}
	return host, port, err
}

// A duration is a flag in the policy file's units, which include days.
type duration time.Duration

func (*duration) Type() string { return "duration" }

func (d *duration) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

func (d *duration) Set(text string) error {
	parsed, ok := policy.ParseDuration(text)
	if !ok || parsed <= 0 {
		return errors.New("it must be a length of time, such as 12h or 90d")
	}
	*d = duration(parsed)
	return nil
}
