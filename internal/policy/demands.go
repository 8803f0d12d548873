package policy

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
)

// Methods is a set of types of factor. The zero value has every type there is.
type Methods struct {
	// without has a bit for each of api.FactorTypes. A list sets all that it does not name.
	without uint64
}

var factorTypes = api.FactorTypes()

// NoMethods is the empty set.
func NoMethods() Methods { return Methods{math.MaxUint64} }

// Only returns the set of these types. With nil, it has every type.
func Only(types []string) Methods {
	if types == nil {
		return Methods{}
	}
	m := NoMethods()
	for _, factorType := range types {
		if i := slices.Index(factorTypes, factorType); i >= 0 {
			m.without &^= 1 << i
		}
	}
	return m
}

// Limited reports whether the set comes from a list.
func (m Methods) Limited() bool { return m != Methods{} }

// Has reports whether the set has this type.
func (m Methods) Has(factorType string) bool {
	i := slices.Index(factorTypes, factorType)
	return !m.Limited() || i >= 0 && m.without&(1<<i) == 0
}

// And returns the types that are in both sets.
func (m Methods) And(other Methods) Methods { return Methods{m.without | other.without} }

// List is the reverse of Only.
func (m Methods) List() []string {
	if !m.Limited() {
		return nil
	}
	return m.Among(factorTypes)
}

// Among returns those of some types that the set has. It is never nil.
func (m Methods) Among(types []string) []string {
	return slices.DeleteFunc(append([]string{}, types...), func(factorType string) bool { return !m.Has(factorType) })
}

// Demands are what a rule asks, whether it is in the file or is a group's settings.
// The zero value asks nothing.
type Demands struct {
	Unenrolled string
	Methods    Methods
	// RememberFor counts only if LimitsDevices is set.
	RememberFor   time.Duration
	LimitsDevices bool
	// Until the sooner of these, Unenrolled and Methods only prompt.
	Grace time.Duration
	By    time.Time
}

// Least is what the demands make of a user with no factor, once they are in force.
func (d *Demands) Least() string {
	if d.Methods.Limited() {
		return Stricter(d.Unenrolled, api.UnenrolledEnroll)
	}
	return Stricter(d.Unenrolled, api.UnenrolledAllow)
}

var unenrolledChoices = UnenrolledChoices()

// Stricter returns the stricter of two values of signin.unenrolled.
func Stricter(a, b string) string {
	if slices.Index(unenrolledChoices, a) > slices.Index(unenrolledChoices, b) {
		return a
	}
	return b
}

// Requires reports whether a value of signin.unenrolled keeps out a user with no factor.
func Requires(unenrolled string) bool {
	return unenrolled != api.UnenrolledAllow && unenrolled != api.UnenrolledOffer
}

var demandKeys = []string{"unenrolled", "methods", "remember_for", "grace", "by"}

// Wire returns the demands in the file's words, as the API has them.
func (d *Demands) Wire() api.Demands {
	wire := api.Demands{Unenrolled: d.Unenrolled, Methods: d.Methods.List()}
	if d.LimitsDevices {
		wire.RememberFor = api.Period(FormatDuration(d.RememberFor))
	}
	if d.Grace > 0 {
		wire.Grace = api.Period(FormatDuration(d.Grace))
	}
	if !d.By.IsZero() {
		wire.By = strings.TrimSuffix(d.By.Format(time.RFC3339), "T00:00:00Z")
	}
	return wire
}

// Spell writes each demand as the file would.
func Spell(d api.Demands) (lines []string) {
	for _, e := range entriesOf(d) {
		if e.value.kind == list {
			e.value.text = "[" + strings.Join(d.Methods, ", ") + "]"
		}
		lines = append(lines, e.key.text+": "+e.value.text)
	}
	return lines
}

// entriesOf returns the demands that are given, as if they had been read from a file.
func entriesOf(d api.Demands) (entries []entry) {
	methods := node{kind: list}
	for _, method := range d.Methods {
		methods.items = append(methods.items, node{kind: scalar, text: method})
	}
	for i, text := range []string{d.Unenrolled, "", string(d.RememberFor), string(d.Grace), d.By} {
		key := node{kind: scalar, text: demandKeys[i]}
		if text != "" {
			entries = append(entries, entry{key, node{kind: scalar, text: text}})
		} else if key.text == "methods" && d.Methods != nil {
			entries = append(entries, entry{key, methods})
		}
	}
	return entries
}

// ReadDemands holds a group's settings to all that a rule in the file is held to.
func ReadDemands(wire api.Demands) (Demands, error) {
	var r reader
	d := r.readDemands(entriesOf(wire))
	if len(r.found) > 0 {
		return d, api.InvalidRequest.Errorf("%s", strings.Replace(r.found[0].message+".", "?.", "?", 1))
	}
	return d, nil
}

const longestGrace = 400 * day

func (r *reader) readDemands(entries []entry) (d Demands) {
	before := len(r.found)
	var delay *node
	for _, e := range entries {
		switch key := e.key.text; key {
		case "unenrolled":
			choice{&d.Unenrolled, unenrolledChoices}.read(r, key, e.value)
		case "methods":
			d.Methods = r.readMethods(e.value)
		case "remember_for":
			d.LimitsDevices = duration{to: &d.RememberFor, most: longestRemembered}.read(r, key, e.value)
		case "grace":
			duration{to: &d.Grace, most: longestGrace}.read(r, key, e.value)
			delay = &e.key
		case "by":
			d.By, delay = r.readDate(e.value), &e.key
		}
	}
	// Whoever wrote that believes that something will be required.
	if delay != nil && len(r.found) == before && !Requires(d.Least()) {
		r.found.add(delay.at, "%s has nothing to put off; add methods, or unenrolled: enroll", delay.text)
	}
	if d.Grace == 0 && slices.ContainsFunc(entries, func(e entry) bool { return e.key.text == "grace" }) {
		d.By = time.Time{} // No grace at all ends sooner than any date.
	}
	return d
}

func (r *reader) readMethods(n node) Methods {
	types := []string{}
	if r.expect(n, list, "methods") && len(n.items) == 0 {
		r.found.add(n.at, "methods needs at least one type of factor; leave it out to accept them all")
	}
	for _, item := range n.items {
		if r.expect(item, scalar, "an item of methods") && !slices.Contains(factorTypes, item.text) {
			r.found.add(item.at, "methods takes types of factor, not %s; %s", quote(item.text), suggest(item.text, factorTypes))
		}
		types = append(types, item.text)
	}
	return Only(types)
}

// readDate takes a date for its start, in UTC.
func (r *reader) readDate(n node) time.Time {
	if !r.expect(n, scalar, "by") {
		return time.Time{}
	}
	for _, layout := range []string{time.DateOnly, time.RFC3339} {
		if t, err := time.Parse(layout, n.text); err == nil && t.Unix() > 0 && t.UTC().Year() <= 9999 {
			return t.UTC().Truncate(time.Second)
		}
	}
	r.found.add(n.at, "by must be a date such as 2030-01-31, or a time such as 2030-01-31T09:00:00+01:00, not %s", quote(n.text))
	return time.Time{}
}
