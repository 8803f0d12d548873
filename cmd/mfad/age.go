package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"filippo.io/age"
	"filippo.io/age/armor"
	"golang.org/x/term"
)

const passphraseVariable = "MFAD_EXPORT_PASSPHRASE" //nolint:gosec // A name, not a passphrase.

// exportPassphrase comes from the environment or the terminal, never a flag.
func exportPassphrase(ctx context.Context, confirm bool) (string, error) {
	if passphrase := os.Getenv(passphraseVariable); passphrase != "" {
		return passphrase, nil
	}
	if !isTerminal(os.Stdin) {
		return "", errors.New("set " + passphraseVariable + ", as there is no terminal to ask for a passphrase on")
	}
	passphrase, err := askHidden(ctx, "Passphrase: ")
	if err != nil || !confirm {
		return passphrase, err
	}
	if again, err := askHidden(ctx, "Again: "); err != nil || again != passphrase {
		return "", errors.Join(errors.New("the passphrases differ"), err)
	}
	return passphrase, nil
}

// askHidden reads a line without echo. Interrupted, it turns the echo back on.
func askHidden(ctx context.Context, prompt string) (string, error) {
	terminal := int(os.Stdin.Fd())
	before, err := term.GetState(terminal)
	if err != nil {
		return "", err
	}
	fmt.Fprint(os.Stderr, prompt)
	defer fmt.Fprintln(os.Stderr)
	var typed []byte
	read := make(chan error, 1)
	go func() {
		var err error
		typed, err = term.ReadPassword(terminal)
		read <- err
	}()
	select {
	case err := <-read:
		return string(typed), err
	case <-ctx.Done():
		return "", errors.Join(errors.New("interrupted"), term.Restore(terminal, before))
	}
}

// recipientsFor returns whom to encrypt to: public keys, or else a passphrase.
func recipientsFor(ctx context.Context, publicKeys []string) ([]age.Recipient, error) {
	if len(publicKeys) > 0 {
		recipients, err := age.ParseRecipients(strings.NewReader(strings.Join(publicKeys, "\n")))
		if err != nil {
			// The cause can quote it, and it may be the private key by mistake.
			return nil, misusef("--recipient must be an age public key, which starts with age1")
		}
		return recipients, nil
	}
	passphrase, err := exportPassphrase(ctx, true)
	if err != nil {
		return nil, err
	}
	recipient, err := age.NewScryptRecipient(passphrase)
	return []age.Recipient{recipient}, err
}

// A decrypter asks for what it needs once, however often a file is opened.
type decrypter struct {
	identities []age.Identity
}

// open returns the plain text of a file, whether or not it is encrypted.
func (d *decrypter) open(ctx context.Context, file io.Reader, identityFile string) (io.Reader, error) {
	buffered := bufio.NewReader(file)
	start, _ := buffered.Peek(len(armor.Header))
	var encrypted io.Reader = buffered
	if bytes.HasPrefix(start, []byte(armor.Header)) {
		encrypted = armor.NewReader(buffered)
	} else if !bytes.HasPrefix(start, []byte("age-encryption.org/")) {
		return buffered, nil
	}
	if d.identities == nil {
		var err error
		if d.identities, err = identitiesFrom(ctx, identityFile); err != nil {
			return nil, err
		}
	}
	plain, err := age.Decrypt(encrypted, d.identities...)
	if err != nil {
		return nil, fmt.Errorf("decrypting the file: %w; check --identity or %s", err, passphraseVariable)
	}
	return explained{plain}, nil
}

// explained says what a failure part of the way through an age file means.
type explained struct{ io.Reader }

func (e explained) Read(p []byte) (int, error) {
	n, err := e.Reader.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // Only io.EOF itself is a clean end.
		err = fmt.Errorf("it is damaged or cut short (%s); copy it again", err.Error())
	}
	return n, err
}

func identitiesFrom(ctx context.Context, identityFile string) ([]age.Identity, error) {
	if identityFile == "" {
		passphrase, err := exportPassphrase(ctx, false)
		if err != nil {
			return nil, fmt.Errorf("the file is encrypted: give --identity, or %w", err)
		}
		identity, err := age.NewScryptIdentity(passphrase)
		return []age.Identity{identity}, err
	}
	text, err := os.ReadFile(identityFile)
	if err != nil {
		return nil, fmt.Errorf("reading --identity: %w", errors.Unwrap(err))
	}
	identities, err := age.ParseIdentities(bytes.NewReader(text))
	if err != nil {
		return nil, errors.New("--identity must be a file of age private keys, as age-keygen writes")
	}
	return identities, nil
}
