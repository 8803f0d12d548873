package policy

import (
	"maps"
	"slices"
	"strings"

	"github.com/nyaruka/phonenumbers"
)

// EveryCountry lists all that sms.countries can name.
func EveryCountry() []string { return slices.Sorted(maps.Keys(phonenumbers.GetSupportedRegions())) }

// countries are regions and not calling codes, as +1 and +44 each cover several.
type countries struct{ to *[]string }

func (v countries) reset() { *v.to = nil }

func (v countries) String() string { return "[" + strings.Join(*v.to, ", ") + "]" }

func (v countries) read(r *reader, key string, n node) bool {
	return r.readEach(key, n, func(item node) {
		region := strings.ToUpper(item.text)
		switch i, listed := slices.BinarySearch(*v.to, region); {
		case region == "UK":
			r.found.add(item.at, "%s takes GB for the United Kingdom", key)
		case !phonenumbers.GetSupportedRegions()[region]:
			r.found.add(item.at, "%s takes two-letter country codes such as US or DE, not %s", key, quote(item.text))
		case !listed:
			*v.to = slices.Insert(*v.to, i, region)
		}
	})
}
