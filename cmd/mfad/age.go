package main

import (
	"bufio"
	"bytes"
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
func exportPassphrase(confirm bool) (string, error) {
	if passphrase := os.Getenv(passphraseVariable); passphrase != "" {
		return passphrase, nil
	}
	if !isTerminal(os.Stdin) {
		return "", errors.New("set " + passphraseVariable + ", as there is no terminal to ask for a passphrase on")
	}
	prompt := func(text string) (string, error) {
		fmt.Fprint(os.Stderr, text)
		defer fmt.Fprintln(os.Stderr)
		typed, err := term.ReadPassword(int(os.Stdin.Fd()))
		return string(typed), err
	}
	passphrase, err := prompt("Passphrase: ")
	if err != nil || !confirm {
		return passphrase, err
	}
	if again, err := prompt("Again: "); err != nil || again != passphrase {
		return "", errors.Join(errors.New("the passphrases differ"), err)
	}
	return passphrase, nil
}

// recipientsFor returns whom to encrypt to: public keys, or else a passphrase.
func recipientsFor(publicKeys []string) ([]age.Recipient, error) {
	if len(publicKeys) > 0 {
		recipients, err := age.ParseRecipients(strings.NewReader(strings.Join(publicKeys, "\n")))
		if err != nil {
			// The cause can quote it, and it may be the private key by mistake.
			return nil, misusef("--recipient must be an age public key, which starts with age1")
		}
		return recipients, nil
	}
	passphrase, err := exportPassphrase(true)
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
func (d *decrypter) open(file io.Reader, identityFile string) (io.Reader, error) {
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
		if d.identities, err = identitiesFrom(identityFile); err != nil {
			return nil, err
		}
	}
	plain, err := age.Decrypt(encrypted, d.identities...)
	if err != nil {
		return nil, fmt.Errorf("decrypting the file: %w; check --identity or %s", err, passphraseVariable)
	}
	return plain, nil
}

func identitiesFrom(identityFile string) ([]age.Identity, error) {
	if identityFile == "" {
		passphrase, err := exportPassphrase(false)
		if err != nil {
			return nil, fmt.Errorf("the file is encrypted: give --identity, or %w", err)
		}
		identity, err := age.NewScryptIdentity(passphrase)
		return []age.Identity{identity}, err
	}
	text, err := os.ReadFile(identityFile) //nolint:gosec // The operator chose the path.
	if err != nil {
		return nil, fmt.Errorf("reading --identity: %w", errors.Unwrap(err))
	}
	identities, err := age.ParseIdentities(bytes.NewReader(text))
	if err != nil {
		return nil, errors.New("--identity must be a file of age private keys, as age-keygen writes")
	}
	return identities, nil
}
