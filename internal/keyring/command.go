package keyring

import (
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"io/fs"
	"os/exec"
	"regexp"
	"strings"
	"time"
)

// commandLimit allows for a cloud's command-line tool, which starts slowly and
// may retry, and is well inside the time that supervisors give a service to start.
const commandLimit = 20 * time.Second

// No error here quotes the command or anything that it prints. Its arguments may
// hold a token, and a slip of the hand makes the command the key itself.
const runItYourself = "mfad does not repeat its output, so run it yourself, as the same user, to see why"

// fromCommand runs a program that prints the key.
func fromCommand(ctx context.Context, line string, limit time.Duration) (Master, error) {
	words, err := splitCommand(line)
	if err != nil {
		return Master{}, err
	}
	master, err := runCommand(ctx, words, limit)
	if err != nil {
		return Master{}, err
	}
	master.confirm = func(ctx context.Context) error {
		again, err := runCommand(ctx, words, limit)
		if err != nil {
			return fmt.Errorf("asking for the master key a second time, before anything depends on it: %w", err)
		} else if subtle.ConstantTimeCompare(again.key.Reveal(), master.key.Reveal()) != 1 {
			return errors.New("the master key's command prints another key each time, so nothing was wrapped with it; " +
				"it must fetch a key that is kept")
		}
		return nil
	}
	return master, nil
}

var (
	commandWord = regexp.MustCompile(`(?:[^\s'"]|'[^']*'|"[^"]*")+`)
	quotedText  = regexp.MustCompile(`'([^']*)'|"([^"]*)"`)
	shellSyntax = regexp.MustCompile(`^(\|\|?|&&?|;|<|\d?>>?)$`)
)

// splitCommand parts words at spaces, outside quotes. Unlike a shell's splitter
// it leaves a backslash alone, as Windows writes its paths with them.
func splitCommand(line string) ([]string, error) {
	if strings.TrimSpace(commandWord.ReplaceAllString(line, "")) != "" {
		return nil, errors.New("a quote is not closed")
	}
	words := commandWord.FindAllString(line, -1)
	if len(words) == 0 {
		return nil, errors.New("it names no program")
	}
	for i, word := range words {
		if shellSyntax.MatchString(word) {
			return nil, fmt.Errorf("it is run with no shell, so %s has no meaning; put the steps in a script, and name that", word)
		}
		words[i] = quotedText.ReplaceAllString(word, "$1$2")
	}
	return words, nil
}

func runCommand(ctx context.Context, words []string, limit time.Duration) (Master, error) {
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var out keyOutput
	cmd := exec.CommandContext(limited, words[0], words[1:]...) //nolint:gosec // The operator names the program.
	cmd.Stdout = &out
	cmd.WaitDelay = time.Second // An agent that it starts may keep its output open.
	killWithChildren(cmd)

	err := cmd.Run()
	exit, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case out.overflowed:
		return Master{}, errors.New("the command printed far more than a key; " + runItYourself)
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
	case ctx.Err() != nil:
		return Master{}, ctx.Err()
	case limited.Err() != nil:
		return Master{}, fmt.Errorf("the command timed out after %s, and was stopped; %s", limit, runItYourself)
	case exited:
		return Master{}, fmt.Errorf("the command failed (%s); %s", exit.ProcessState, runItYourself)
	case errors.Is(err, exec.ErrNotFound), errors.Is(err, fs.ErrNotExist):
		return Master{}, errors.New("the program was not found; give its whole path, and then its arguments")
	default:
		return Master{}, fmt.Errorf("the program could not be started: %v", errors.Unwrap(err)) //nolint:errorlint // It may be nil.
	}
	master, err := ParseMaster(out.text.String())
	if err != nil {
		return Master{}, errors.New("the command must print 32 bytes in base64, and nothing else; " + runItYourself)
	}
	return master, nil
}

// A keyOutput refuses more than a key could need, which breaks the writer's pipe.
type keyOutput struct {
	text       strings.Builder
	overflowed bool
}

func (o *keyOutput) Write(p []byte) (int, error) {
	o.overflowed = o.text.Len()+len(p) > maxKeyText
	if o.overflowed {
		return 0, errors.New("too much output")
	}
	return o.text.Write(p)
}
