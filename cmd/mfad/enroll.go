package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor/otp"
)

const codePrompt = "The code that the app shows: "

func (c *cli) enrollCommand() *cobra.Command {
	var req api.EnrollRequest
	cmd := c.storeCommand("enroll USER", "Enroll an authenticator, with its QR code in the terminal", cobra.ExactArgs(1),
		func(ctx context.Context, s session, args []string) error {
			req.User = args[0]
			typed := readLines()
			enrollment, err := mayCreate(ctx, s, target{User: req.User},
				func() (api.Enrollment, error) { return s.Enroll.Begin(ctx, s.caller, req) })
			if errors.Is(err, api.StepUpRequired) {
				notef("This user has a factor already. If it is lost, run `mfad user bypass` or `mfad user reset`.")
				err = ask(ctx, typed, "A current code, or a recovery code: ", func(code api.Secret) error {
					passed, err := s.Verify.Code(ctx, s.caller, api.VerifyRequest{User: req.User, Code: code, WantProof: true})
					req.Proof = passed.Proof
					return err
				})
				if err == nil {
					enrollment, err = s.Enroll.Begin(ctx, s.caller, req)
				}
			}
			if err != nil {
				return err
			}
			if err := c.showQR(enrollment); err != nil {
				return err
			}
			if err := ask(ctx, typed, codePrompt, func(code api.Secret) error {
				_, err := s.Enroll.Confirm(ctx, s.caller, api.ConfirmRequest{User: req.User, FactorID: enrollment.FactorID, Code: code})
				return err
			}); err != nil {
				return err
			}
			return c.showEnrolled(enrollment)
		})
	cmd.Flags().StringVar(&req.AccountName, "account-name", "", "label in the authenticator app (default USER)")
	cmd.Flags().StringVar(&req.Name, "name", "", "name of the factor, such as Phone")
	return cmd
}

func (c *cli) showQR(e api.Enrollment) error {
	out := os.Stdout
	if c.json {
		out = os.Stderr
	}
	columns, rows, err := term.GetSize(int(out.Fd()))
	if err != nil || rows == 0 { // a file, or a serial line
		columns, rows = math.MaxInt, math.MaxInt
	}
	uri, key := string(e.OTPAuthURI), "Key: "+string(e.Secret)+"\n"
	// The prompt needs a row under the code, and so does the key.
	qr, err := otp.QRText(uri, columns, rows-2)
	if oneLine := strings.TrimSpace(key) + "  "; errors.Is(err, otp.ErrNoRoom) && len(oneLine+codePrompt+"123 456") < columns {
		if qr, err = otp.QRText(uri, columns, rows-1); err == nil {
			key = oneLine
		}
	}
	switch {
	case errors.Is(err, otp.ErrNoRoom):
		notef("This terminal is too small for the QR code. Type the key into an authenticator\n" +
			"app, or press Ctrl-C and try again in a larger window.")
	case err != nil:
		return err
	default:
		notef("Scan this with an authenticator app, or type in the key.")
	}
	_, err = fmt.Fprint(out, "\n", qr, key)
	return err
}

func (c *cli) showEnrolled(e api.Enrollment) error {
	notef("\nEnrolled.")
	var rows [][]string
	for _, code := range e.RecoveryCodes {
		rows = append(rows, row(string(code)))
	}
	if len(rows) > 0 {
		notef("Each of these recovery codes works once. They are not shown again.\n")
	}
	return c.print(api.PasskeyRegistration{
		Confirmation: api.Confirmation{UserID: e.UserID, FactorID: e.FactorID}, RecoveryCodes: e.RecoveryCodes,
	}, rows...)
}

// readLines reads standard input aside, so that waiting for it can be interrupted.
func readLines() <-chan string {
	lines := make(chan string)
	go func() {
		defer close(lines)
		for scanner := bufio.NewScanner(os.Stdin); scanner.Scan(); {
			lines <- scanner.Text()
		}
	}()
	return lines
}

// ask prompts until try accepts a code, or there is no point in another.
func ask(ctx context.Context, typed <-chan string, prompt string, try func(api.Secret) error) error {
	for {
		fmt.Fprint(os.Stderr, prompt)
		line, ok := "", false
		select {
		case line, ok = <-typed:
		case <-ctx.Done():
		}
		if !ok {
			fmt.Fprintln(os.Stderr)
			return errors.New("no right code was given, so nothing is enrolled")
		}
		if strings.TrimSpace(line) == "" {
			continue
		}
		err := try(api.Secret(line))
		refusal, ok := errors.AsType[*api.Error](err)
		if !ok || refusal.Code != api.CodeAlreadyUsed && (refusal.RemainingAttempts == nil || *refusal.RemainingAttempts == 0) {
			return err
		}
		notef("%s", refusal.Message)
	}
}
