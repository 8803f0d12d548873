package server

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/mfad/mfad/api"
)

// Reading two small files each second costs less than telling when they have
// changed, whether in place, by rename, or by a swap of symbolic links.
const certificateEvery = time.Second

// A Certificate is the last good content of a pair of PEM files.
type Certificate struct {
	chainPath, keyPath string
	current            atomic.Pointer[tls.Certificate]
	// flaw is what is wrong with the first pair, which is served for want of a better.
	flaw error
}

// LoadCertificate reads a certificate chain and its key.
func LoadCertificate(chainPath, keyPath string) (*Certificate, error) {
	c := &Certificate{chainPath: chainPath, keyPath: keyPath}
	var pair tls.Certificate
	files, err := c.read()
	if err == nil {
		pair, err = tls.X509KeyPair([]byte(files.chain), []byte(files.key))
	}
	if err != nil {
		return nil, fmt.Errorf("reading the TLS certificate: %w", err)
	}
	c.flaw = errors.Join(checkChain(files.chain, &pair), checkDates(pair.Leaf))
	c.current.Store(&pair)
	return c, nil
}

// Expires is when the certificate being served ends.
func (c *Certificate) Expires() time.Time { return c.current.Load().Leaf.NotAfter }

func (c *Certificate) config() *tls.Config {
	return &tls.Config{
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return c.current.Load(), nil },
		MinVersion:     tls.VersionTLS12,
		NextProtos:     []string{"h2", "http/1.1"},
	}
}

// follow serves each renewal as it appears, until ctx ends.
func (c *Certificate) follow(ctx context.Context, log *slog.Logger) {
	if c.flaw != nil {
		log.Warn("clients may refuse the TLS certificate", "cause", c.flaw)
	}
	for _, path := range []string{c.chainPath, c.keyPath} {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			return // A pipe can be read only once.
		}
	}
	var (
		served  pemFiles
		problem string
		times   int
	)
	for tick := time.Tick(certificateEvery); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		files, err := c.read()
		if err == nil && files != served {
			if err = c.adopt(files, log); err == nil {
				served = files
			}
		}
		if err == nil {
			problem = ""
			continue
		}
		if err.Error() != problem {
			problem, times = err.Error(), 0
		}
		// The first look may have fallen between the writing of the two files.
		times++
		if times == 2 {
			log.Error("TLS certificate not reloaded; the last good one stays in use", "error", err, "expires", c.Expires())
		}
	}
}

type pemFiles struct {
	chain string
	key   api.Secret
}

func (c *Certificate) read() (pemFiles, error) {
	chain, noChain := os.ReadFile(c.chainPath)
	key, noKey := os.ReadFile(c.keyPath)
	return pemFiles{string(chain), api.Secret(key)}, errors.Join(noChain, noKey)
}

func (c *Certificate) adopt(files pemFiles, log *slog.Logger) error {
	next, err := tls.X509KeyPair([]byte(files.chain), []byte(files.key))
	if err != nil {
		return err
	}
	current := c.current.Load()
	if slices.EqualFunc(next.Certificate, current.Certificate, bytes.Equal) {
		return nil
	}
	if err := checkChain(files.chain, &next); err != nil {
		return err
	}
	if err := checkDates(next.Leaf); err != nil && checkDates(current.Leaf) == nil {
		return err
	}
	c.current.Store(&next)
	log.Info("TLS certificate reloaded", "expires", c.Expires())
	return nil
}

// checkChain finds what crypto/tls does not: it looks only at the first certificate,
// and passes over a block that is cut short. Browsers would refuse what is left.
func checkChain(text string, pair *tls.Certificate) error {
	if strings.Count(text, "-----BEGIN CERTIFICATE") != len(pair.Certificate) {
		return errors.New("a certificate in the chain is damaged or cut short")
	}
	for _, der := range pair.Certificate[1:] {
		if _, err := x509.ParseCertificate(der); err != nil {
			return err
		}
	}
	return nil
}

func checkDates(leaf *x509.Certificate) error {
	if now := time.Now(); now.Before(leaf.NotBefore) || now.After(leaf.NotAfter) {
		return fmt.Errorf("it is valid only from %s to %s", leaf.NotBefore.Format(time.RFC3339), leaf.NotAfter.Format(time.RFC3339))
	}
	return nil
}
