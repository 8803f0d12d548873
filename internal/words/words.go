// Package words holds the text of the hosted pages and of messages, in each language.
package words

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"golang.org/x/text/language"
)

// maxPreferenceBytes bounds the work that an Accept-Language header can cause.
const maxPreferenceBytes = 256

// kinds starts the id of each type's name.
const kinds = "kind."

// A Catalog is a set of languages. It does not change once it is loaded.
type Catalog struct {
	// languages has English first.
	languages []*Language
	matcher   language.Matcher
}

// A Language has every message, though it may have some from another language.
type Language struct {
	// Tag and Direction are for HTML's lang and dir.
	Tag, Direction string

	tag      language.Tag
	messages map[string]message
}

// A message has a localizer only if its text depends on values.
type message struct {
	text      string
	localizer *i18n.Localizer
}

// Choose returns the first language that it has among the preferences, or else
// English. Each is a tag, an Accept-Language header, or empty.
func (c *Catalog) Choose(preferences ...string) *Language {
	for _, preference := range preferences {
		if len(preference) > maxPreferenceBytes {
			preference = preference[:max(0, strings.LastIndex(preference[:maxPreferenceBytes], ","))]
		}
		wanted, _, _ := language.ParseAcceptLanguage(preference) // Nonsense asks for nothing.
		if l := c.firstOf(wanted); l != nil {
			return l
		}
	}
	return c.languages[0]
}

// firstOf takes a language in another script only if there is nothing else. A
// browser sends zh-TW as "zh-TW, zh", so the first tag of a language gives its script.
func (c *Catalog) firstOf(wanted []language.Tag) (otherScript *Language) {
	for _, tag := range wanted {
		_, i, sure := c.matcher.Match(tag)
		l := c.languages[i]
		// The matcher would also guess at a second language that the reader knows.
		if sure != language.Exact && (base(tag) != base(l.tag) || tag == language.Und) {
			continue
		}
		_, _, region := tag.Raw()
		if _, named := tag.Script(); named != language.Exact && region == (language.Region{}) {
			tag = wanted[slices.IndexFunc(wanted, func(t language.Tag) bool { return base(t) == base(tag) })]
		}
		if script(tag) == script(l.tag) || base(tag) != base(l.tag) {
			return l
		}
		otherScript = cmp.Or(otherScript, l)
	}
	return otherScript
}

func script(tag language.Tag) string {
	s, _ := tag.Script()
	return s.String()
}

func base(tag language.Tag) language.Base {
	b, _ := tag.Base()
	return b
}

func direction(tag language.Tag) string {
	if slices.Contains([]string{"Adlm", "Arab", "Hebr", "Nkoo", "Rohg", "Syrc", "Thaa"}, script(tag)) {
		return "rtl"
	}
	return "ltr"
}

// Say returns a message as plain text. values are the names of its placeholders
// and what to put in them, in turn. The one named Count picks the plural form.
func (l *Language) Say(id string, values ...any) string {
	m := l.messages[id]
	if m.localizer == nil {
		return m.text
	}
	data := make(map[any]any, len(values)/2)
	for pair := range slices.Chunk(values, 2) {
		data[pair[0]] = pair[1]
	}
	// The one error that loading leaves possible is a missing plural form, and then
	// this gives the general one.
	text, _ := m.localizer.Localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: data, PluralCount: data["Count"]})
	return text
}

// Date spells the day of a time.
func (l *Language) Date(at time.Time) string {
	month := strconv.Itoa(int(at.Month()))
	if months := strings.Split(l.Say("date.months"), ","); len(months) == 12 {
		month = months[at.Month()-1]
	}
	return l.Say("date.format", "Day", at.Day(), "Month", month, "Year", at.Year())
}

// Clock is the layout of a time of day.
const Clock = "15:04 UTC"

// Moment is Date with the time of day.
func (l *Language) Moment(at time.Time) string { return l.Date(at) + " " + at.Format(Clock) }

// Kind names a type of factor.
func (l *Language) Kind(factorType string) string { return l.Say(kinds + factorType) }

// Isolate keeps a name from reordering the sentence that it is put in.
func (l *Language) Isolate(name string) string {
	if l.Direction == "rtl" || strings.ContainsFunc(name, func(r rune) bool {
		return r > unicode.MaxLatin1 && unicode.In(r, unicode.Arabic, unicode.Hebrew, unicode.Bidi_Control)
	}) {
		return "\u2068" + name + "\u2069"
	}
	return name
}
