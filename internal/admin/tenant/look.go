package tenant

import (
	"net/url"
	"regexp"
	"strings"

	"golang.org/x/text/language"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/origin"
	"github.com/mfad/mfad/internal/scalar"
)

const maxSupportURLBytes = 2048

// A Look is changes to how the hosted pages look. A nil field is left as it is,
// and an empty one goes back to the default.
type Look struct {
	Logo       *[]byte
	Color      *string
	SupportURL *string
	Locale     *string
}

func (l Look) apply(t *mfa.Tenant) (err error) {
	if l.Logo != nil {
		t.LogoID = (scalar.ID{})
		if len(*l.Logo) > 0 {
			if _, err := logoType(*l.Logo); err != nil {
				return err
			}
			t.LogoID = scalar.NewID()
		}
	}
	for _, setting := range []struct {
		given, kept *string
		read        func(string) (string, error)
	}{{l.Color, &t.Color, readColor}, {l.SupportURL, &t.SupportURL, readSupportURL}, {l.Locale, &t.Locale, readLocale}} {
		if setting.given == nil {
			continue
		}
		*setting.kept = strings.TrimSpace(*setting.given)
		if *setting.kept != "" {
			if *setting.kept, err = setting.read(*setting.kept); err != nil {
				return err
			}
		}
	}
	return nil
}

var hexColor = regexp.MustCompile(`^([0-9a-f]{3}){1,2}$`)

// readColor returns # and six digits.
func readColor(text string) (string, error) {
	digits := strings.ToLower(strings.TrimPrefix(text, "#"))
	if !hexColor.MatchString(digits) {
		return "", api.InvalidRequest.Errorf("The colour is three or six hexadecimal digits, such as 0a7d55 or '#0a7d55'.")
	}
	if d := digits; len(d) == 3 {
		digits = string([]byte{d[0], d[0], d[1], d[1], d[2], d[2]})
	}
	return "#" + digits, nil
}

func readSupportURL(text string) (string, error) {
	u, _, ok := origin.Parse(text)
	if !ok {
		var err error
		u, err = url.Parse(text)
		ok = err == nil && (u.Scheme == "mailto" || u.Scheme == "tel") && u.Opaque != ""
	}
	if !ok || len(text) > maxSupportURLBytes {
		return "", api.InvalidRequest.Errorf(
			"The support URL begins with https://, http://, mailto: or tel:, and has at most %d characters.", maxSupportURLBytes)
	}
	return u.String(), nil
}

func readLocale(text string) (string, error) {
	tag, err := language.Parse(text)
	if err != nil || tag == language.Und {
		return "", api.InvalidRequest.Errorf("The locale is a language tag, such as de or pt-BR.")
	}
	return tag.String(), nil
}
