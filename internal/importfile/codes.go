package importfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/mfad/mfad/internal/secret"
)

const (
	maxCodes     = 100
	maxCodeBytes = 256

	// Systems issue codes of eight characters or more, and print them in
	// groups of five or fewer.
	shortestWholeCode = 8
	longestGroup      = 5
	// A cell with so few characters is a count or a flag.
	longestFlag = 3

	codeSeparators = ";,|\n\t"
)

const (
	noteHashed      = "recovery codes are hashed or encrypted, and are not carried"
	notePlaceholder = "recovery_codes has a placeholder, such as null, a mask or a count, which is not taken for a code"
)

var (
	// hashScheme matches how hashes name themselves: $2b$, pbkdf2_sha256$,
	// sha256: and {SSHA}.
	hashScheme = regexp.MustCompile(
		`(?i)^(\$[\w-]{1,20}\$|\{[\w-]{3,20}\}|(argon|b?crypt|scrypt|pbkdf|sha|md5|hmac|blake)[\w-]{0,15}[$:])`)
	// structure matches objects in JSON, Python, Ruby and PHP.
	structure = regexp.MustCompile(`["']\s*(:|=>)|^a:\d+:\{`)
	yamlList  = regexp.MustCompile(`^(---(\s|$)|- )`)
	unquoter  = strings.NewReplacer(`\"`, "", `"`, "", "'", "")
)

// digestChars is the length of a SHA-1 digest in base64. The longest codes that
// people are given to type have 24 characters.
const digestChars = 27

// isOpaque reports whether a code is really a hash or a ciphertext. Taken for
// plain text, it would itself pass, for anybody who has read the old database.
func isOpaque(code string) bool {
	if strings.ContainsAny(code, "$:{") && hashScheme.MatchString(code) || len(code) >= 24 && strings.HasSuffix(code, "=") {
		return true
	}
	return len(code) >= digestChars && slices.ContainsFunc(strings.Fields(code), isDigest)
}

func isDigest(word string) bool {
	// URL-safe base64 has dashes too, but codes in groups do not mix their cases.
	return len(word) >= digestChars && word != strings.ToLower(word) && word != strings.ToUpper(word) ||
		slices.ContainsFunc(strings.Split(word, "-"), func(group string) bool { return len(group) >= digestChars })
}

// placeholders are what programs and people write where there is no code, as
// fieldName spells them. The last four are a list that was printed as its type.
var placeholders = strings.Fields("null nil none nan na undefined empty missing unknown notset true false used unused spent " +
	"redacted filtered hidden masked hashed encrypted array objectobject systemstring systemobject")

// isPlaceholder reports whether a code only stands in for one. Taken for a code,
// it would pass for every user who has it, and anybody could guess it.
func isPlaceholder(code string) bool {
	isMask := len(code) > 2 && strings.Trim(code, "xX*•#?._- ") == ""
	return isMask || slices.Contains(placeholders, fieldName(code))
}

// realCodes returns those of codes that may pass, and notes why any are left out.
func (r *Record) realCodes(codes []string) []string {
	switch {
	case slices.ContainsFunc(codes, isOpaque):
		r.Notes = append(slices.Clip(r.Notes), noteHashed)
		return nil
	case slices.ContainsFunc(codes, isPlaceholder):
		r.Notes = append(slices.Clip(r.Notes), notePlaceholder)
		return slices.DeleteFunc(slices.Clone(codes), isPlaceholder)
	}
	return codes
}

// setCodeCell gives the record the recovery codes in one cell.
func (r *Record) setCodeCell(cell string) error {
	if strings.ContainsAny(cell, ":>") && structure.MatchString(cell) {
		r.Notes = append(r.Notes, "recovery codes are encrypted, or are objects and not a list of text, and are not carried")
		return nil
	}
	codes, err := splitCodes(cell)
	if err != nil {
		return err
	}
	if len(codes) == 1 && len(codes[0]) <= longestFlag {
		r.Notes = append(r.Notes, notePlaceholder)
		return nil
	}
	return r.setCodes(codes)
}

// splitCodes splits the recovery codes in one cell. A dash never separates
// codes, and a space does so only where it cannot be grouping one.
func splitCodes(cell string) ([]string, error) {
	switch {
	case cell == "":
		return nil, nil
	case cell[0] == '-' && yamlList.MatchString(strings.ReplaceAll(cell, `\n`, "\n")):
		return splitYAMLList(strings.ReplaceAll(cell, `\n`, "\n"))
	case strings.Contains(cell, `\n`), strings.Contains(cell, `\t`):
		return nil, fmt.Errorf("recovery_codes has %w", errEscapes)
	}
	// Database and script exports write a list as {a,b} or ["a", "b"].
	ends := cell[:1] + cell[len(cell)-1:]
	if ends == "[]" || ends == "{}" {
		cell = unquoter.Replace(cell[1:len(cell)-1]) + ","
	}
	if strings.ContainsAny(cell, codeSeparators) {
		return strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune(codeSeparators, r) }), nil
	}
	words := strings.Fields(cell)
	switch {
	case len(words) < 2, !slices.ContainsFunc(words, func(word string) bool { return len(word) < shortestWholeCode }):
		return words, nil
	case len(words) == 2 && len(words[0]) <= longestGroup && len(words[1]) <= longestGroup:
		return []string{cell}, nil
	}
	return nil, errors.New("recovery_codes has spaces that may separate codes or group them; put a semicolon after each code")
}

// splitYAMLList reads a list as Rails serializes it.
func splitYAMLList(cell string) (codes []string, err error) {
	for row := range strings.Lines(strings.TrimPrefix(cell, "---")) {
		code, isItem := strings.CutPrefix(trim(row), "- ")
		switch {
		case isItem && !strings.Contains(code, ": ") && !strings.HasPrefix(code, "!"):
			codes = append(codes, unquoter.Replace(code))
		case code != "" && code != "[]" && code != "...":
			return nil, errors.New("recovery_codes is YAML, but not a plain list")
		}
	}
	return codes, nil
}

// setCodes gives the record these codes, without blanks and repeats.
func (r *Record) setCodes(codes []string) error {
	for i := range codes {
		codes[i] = trim(codes[i])
	}
	var kept []string
	for _, code := range r.realCodes(codes) {
		switch {
		case code == "" || slices.Contains(kept, code):
			continue
		case len(code) > maxCodeBytes:
			return fmt.Errorf("a recovery code is longer than %d bytes", maxCodeBytes)
		case len(kept) == maxCodes:
			return fmt.Errorf("user has more than %d recovery codes", maxCodes)
		}
		if err := checkText("a recovery code", code); err != nil {
			return err
		}
		kept = append(kept, code)
	}
	for _, code := range kept {
		r.RecoveryCodes = append(r.RecoveryCodes, secret.New([]byte(code)))
	}
	return nil
}
