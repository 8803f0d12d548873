package pages

import (
	"bytes"
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/flow"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/words"
)

const htmlType = "text/html; charset=utf-8"

var (
	functions = template.FuncMap{"groups": groups, "hasPrefix": strings.HasPrefix}
	templates = template.Must(template.New("").Funcs(functions).ParseFS(files, "templates/*.html"))
)

// A page is all that a template can see.
type page struct {
	*words.Language
	template string

	Title, Text        string
	Brand, AccountName string
	Logo, Color        string
	Back, Support      template.URL
	Self, Token        string
	Problem            string
	News               []banner
	// Leave is the action of a button that turns the page's offer down, and Retry
	// is set on a notice that may be passing.
	Leave string
	Retry bool

	// Action and Details are what a step-up confirms, and Deadline is when a grace ends.
	Action   string
	Details  []api.Detail
	Deadline time.Time

	Ask     ask
	Offers  offers
	Address addressForm
	QR, URI template.URL
	Key     api.Secret
	Codes   []api.Secret
	CodeSet scalar.ID
	Account flow.Account
	Factor  api.Factor
	MaxName int
	// JustAdded and Replaces are about a new factor.
	JustAdded, Replaces bool
	// names has those of the account's factors and browsers, by id.
	names map[string]string
}

type banner struct {
	Text string
	Bad  bool
}

// frame fills in what every page has.
func (r *request) frame() *page {
	at, of := r.at, r.at.Tenant
	back, locale := r.wayBack()
	p := &page{Self: r.self(), Language: r.language(locale, of.Locale)}
	for _, n := range at.News {
		p.News = append(p.News, banner{p.Say(news[n]), n.Bad()})
	}
	if at.Issuer == "" {
		return p
	}
	p.Brand = of.Brand(at.Issuer)
	if at.Cookie != "" { // The flow is open in this browser, and leaving must end it.
		back = r.self() + "?view=leave"
	}
	//nolint:gosec // Their schemes were checked when they were set.
	p.Back, p.Support = template.URL(back), template.URL(of.SupportURL)
	p.Token, p.AccountName = string(at.FormToken), at.AccountName
	p.Logo, p.Color = of.LogoID.String(), strings.TrimPrefix(of.Color, "#")
	return p
}

// language puts the browser's languages between the flow's and the tenant's.
func (r *request) language(locale, fallback string) *words.Language {
	return r.languages.Choose(locale, r.c.GetHeader("Accept-Language"), fallback)
}

func (r *request) render(status int, p *page) error {
	html := bytes.NewBuffer(make([]byte, 0, 4<<10))
	if err := templates.ExecuteTemplate(html, p.template, p); err != nil {
		return fmt.Errorf("drawing the %s page: %w", p.template, err)
	}
	r.c.Header("Content-Language", p.Tag)
	r.c.Data(status, htmlType, html.Bytes())
	return nil
}

// Branded says a message that may name the app.
func (p *page) Branded(id string) string { return p.Say(id, "Brand", p.Isolate(p.Brand)) }

// Named says a message about a factor or a browser.
func (p *page) Named(id, name string) string { return p.Say(id, "Name", p.Isolate(name)) }

// Dated says a message with a date in it, which the script puts in local time.
func (p *page) Dated(id string, at time.Time) template.HTML { return p.timed(id, at, "", p.Date(at)) }

// Due is Dated for a deadline, which needs its time of day even without the script.
func (p *page) Due(id string, at time.Time) template.HTML {
	return p.timed(id, at, "", p.Moment(at))
}

// Clocked is Dated for a time of day.
func (p *page) Clocked(id string, at time.Time) template.HTML {
	return p.timed(id, at, " data-clock", at.Format(words.Clock))
}

func (p *page) timed(id string, at time.Time, attribute, shown string) template.HTML {
	return p.around(id, fmt.Sprintf(`<time%s datetime="%s">%s</time>`,
		attribute, at.Format(time.RFC3339), template.HTMLEscapeString(shown)))
}

// around says a message whose Time is an element, which must be escaped already.
func (p *page) around(id, element string) template.HTML {
	const mark = "\uffff" // It is no character, and so is in no message.
	sentence := template.HTMLEscapeString(p.Say(id, "Time", mark))
	return template.HTML(strings.ReplaceAll(sentence, mark, element)) //nolint:gosec // Both parts are escaped.
}

// span says one of three messages about a length of time. It rounds up, so that
// whoever waits that long is not refused again.
func (p *page) span(d time.Duration, minutes, hours, days string) string {
	id, count := minutes, d.Minutes()
	if d >= 48*time.Hour {
		id, count = days, d.Hours()/24
	} else if d >= 2*time.Hour {
		id, count = hours, d.Hours()
	}
	return p.Say(id, "Count", max(1, int(math.Ceil(count))))
}

// setAccount also gives each factor and browser a name that no other has. An app
// may have named two alike, and browsers of one make always are.
func (p *page) setAccount(a flow.Account) {
	p.Account, p.names = a, map[string]string{}
	taken := map[string]bool{}
	give := func(id, base string) {
		name := base
		for n := 2; taken[name]; n++ {
			name = base + " " + strconv.Itoa(n)
		}
		p.names[id], taken[name] = name, true
	}
	for _, f := range a.Factors {
		give(f.ID, p.translated(f))
	}
	for _, d := range a.Devices {
		give(d.ID, cmp.Or(d.Name, p.Say("devices.unnamed")))
	}
}

// translated translates a name that mfad gave, such as "Passkey 2", and no other.
func (p *page) translated(f api.Factor) string {
	number, given := strings.CutPrefix(f.Name, factor.Of(f.Type).Name)
	if given && strings.Trim(number, " 0123456789") == "" {
		return p.Kind(f.Type) + number
	}
	return f.Name
}

// NameOf returns the name of one of the account's factors or browsers.
func (p *page) NameOf(id string) string { return p.names[id] }

// A row is a factor, for a template that needs the page as well.
type row struct {
	*page
	Factor api.Factor
}

// Row returns a factor's row.
func (p *page) Row(f api.Factor) row { return row{p, f} }

// groups splits a key or a code into fours, for reading and typing.
func groups(text api.Secret) (fours []string) {
	for four := range slices.Chunk([]byte(text), 4) {
		fours = append(fours, string(four))
	}
	return fours
}
