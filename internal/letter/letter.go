// Package letter puts a message into words, in its user's language.
package letter

import (
	_ "embed" // for the HTML
	"html/template"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/words"
)

//go:embed letter.html
var layout string

var html = template.Must(template.New("").Parse(layout))

// Facts are all that a letter tells. None is text that a user chose: whoever had stolen a
// password could otherwise write to its owner in the app's name.
type Facts struct {
	mfa.Message
	Tenant mfa.Tenant
	Brand  string
	// Digits are the code, which has Life left.
	Digits api.Secret
	Life   time.Duration
}

// A letter has no link that acts, as mail scanners follow links.
type letter struct {
	*words.Language
	Subject, Lead string
	Code          string
	More          []string
	Support       string
}

var leads = map[string]string{
	api.PurposeEnroll: "message.enroll", api.PurposeVerify: "message.verify", api.PurposeStepUp: "message.stepup",
	api.PurposeTest:         "told.test",
	api.EventFactorEnrolled: "told.added", api.EventFactorImported: "told.added", api.EventFactorRemoved: "told.removed",
	api.EventRecoveryRegenerated: "told.renewed", api.EventRecoveryUsed: "told.recovery_used", api.EventBypassUsed: "told.bypass_used",
	api.EventUserReset: "told.reset", api.EventUserLocked: "told.locked", api.EventNotifyEmailChanged: "told.address_changed",
}

// Write returns the message as it is sent. Any channel but email gets a few short lines.
func Write(languages *words.Catalog, f Facts) (api.Message, error) {
	l := letter{Language: languages.Choose(f.Locale, f.Tenant.Locale), Code: string(f.Digits)}
	say := func(id string) string {
		return l.Say(id, "Brand", l.Isolate(f.Brand), "Name", l.Kind(f.About), "Action", l.Isolate(f.Action), "Code", l.Code,
			"Time", l.Moment(f.At.UTC()))
	}
	m := api.Message{Channel: f.Channel, To: f.To, Purpose: f.Purpose, Code: f.Digits, Locale: l.Tag, Tenant: f.Tenant.Name}
	l.Lead = say(leads[f.Purpose])
	if f.Digits == "" {
		l.Subject = l.Say("told.subject", "Brand", l.Isolate(f.Brand), "Title", l.Lead)
		if f.Purpose != api.PurposeTest {
			l.More, l.Support = []string{say("told.when"), say("told.object")}, f.Tenant.SupportURL
		}
	} else {
		warning := "message.not_you"
		if f.Purpose == api.PurposeEnroll {
			warning = "message.ignore"
		}
		l.Subject = say("message.subject")
		l.More = []string{l.Say("message.life", "Count", max(1, int(math.Round(f.Life.Minutes())))), say(warning)}
	}
	if f.Channel != api.MethodEmail {
		m.Text = api.Secret(l.short(f, say))
		return m, nil
	}
	var page strings.Builder
	err := html.Execute(&page, l)
	m.Subject, m.HTML = l.Subject, api.Secret(page.String())
	m.Text = api.Secret(join("\n\n", l.Lead, l.Code, join("\n\n", l.More...), l.Support) + "\n")
	return m, err
}

// short ends a code's message with the line by which a phone fills it in, on that site only.
func (l letter) short(f Facts, say func(id string) string) string {
	if l.Code == "" {
		return join("\n", l.Subject, join("", l.More[min(1, len(l.More)):]...), l.Support)
	}
	text := say("message.short")
	if f.Action != "" {
		text = say("message.short_stepup")
	}
	if f.Host != "" {
		text += "\n\n@" + f.Host + " #" + l.Code
	}
	return text
}

// join leaves out the parts that are empty.
func join(between string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), between)
}
