package importfile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/mfad/mfad/api"
)

// This is the file that Google's PAM module keeps in a user's home directory.

var (
	pamStart    = regexp.MustCompile(`^\s*[A-Za-z2-7=]{16,}[ \t]*\n\s*" [A-Z]+_`)
	scratchCode = regexp.MustCompile(`^\d{8}$`)
)

func (r *Reader) openPAM() error {
	user := r.User
	var ownerErr error
	switch {
	case user != "":
		r.userField = "--user"
	case r.chooseOwners() != nil:
		return errors.New("a google-authenticator file does not name its user; give --user NAME, " +
			"or take the file's name as its serial with --assign FILE or --user-field serial")
	default:
		user, ownerErr = r.owner(r.FileName)
	}
	if len(r.text.head) == headBytes {
		return errors.New("the file is too large to be google-authenticator's; check --format")
	}
	r.read = func(emit func(Entry) error) error {
		record, err := pamRecord(string(r.text.head))
		record.User = user
		return emit(judge(1, record, cmp.Or(ownerErr, err)))
	}
	return nil
}

func pamRecord(file string) (Record, error) {
	var (
		f       fields
		codes   []string
		options = map[string]string{}
		number  int
	)
	for row := range strings.Lines(file) {
		number++
		row = trim(row)
		option, isOption := strings.CutPrefix(row, `"`)
		switch {
		case row == "":
		case f.secret == "":
			f.secret = row
		case isOption:
			name, value, _ := strings.Cut(trim(option), " ")
			options[name] = trim(value)
		case scratchCode.MatchString(row):
			codes = append(codes, row)
		default:
			return Record{}, fmt.Errorf("line %d is neither an option nor a scratch code; import one user's file at a time", number)
		}
	}
	_, timed := options["TOTP_AUTH"]
	_, disabled := options["OTP_DISABLED"]
	counter, counted := options["HOTP_COUNTER"]
	switch {
	case disabled:
		return Record{}, errUnconfirmed
	case counted: // It outranks TOTP_AUTH.
		f.kind, f.counter = api.MethodHOTP, counter
	case timed:
		f.period = options["STEP_SIZE"]
	default:
		return Record{}, errors.New("the file has neither TOTP_AUTH nor HOTP_COUNTER, so its secret was not in use")
	}
	record, err := f.record()
	if err == nil && !counted {
		err = record.setPAMClock(options)
	}
	return record, cmp.Or(err, record.setCodes(codes))
}

// setPAMClock reads the skew that the module has learned, and the steps that it
// will not take again.
func (r *Record) setPAMClock(options map[string]string) error {
	skew, err := wholeNumber[int64]("TIME_SKEW", cmp.Or(options["TIME_SKEW"], "0"))
	r.setDrift(skew)
	for text := range strings.FieldsSeq(options["DISALLOW_REUSE"]) {
		step, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return errors.New("DISALLOW_REUSE must have whole numbers")
		}
		r.LastStep = max(r.LastStep, step)
	}
	return err
}
