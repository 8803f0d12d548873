package body

import (
	"bytes"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/mfad/mfad/api"
)

const (
	// maxItems is more than a policy file can have roles, which make the longest list of any use.
	maxItems = 5000
	// maxInAll has room for an import's 1,000 factors, with 100 recovery codes each.
	maxInAll = 120_000
	maxDepth = 1000
)

// countLists refuses JSON with too much in a list, or in an object, which may be read
// as a map. The text lies at root in the body. Its other faults are left to its decoder.
func (l Limit) countLists(text []byte, root jsontext.Pointer) error {
	if len(text) <= 2*min(l.Items, maxDepth) { // An item or a level takes two bytes.
		return nil
	}
	// No decoder is more lenient than this, so none reads on from where this stops.
	d := jsontext.NewDecoder(bytes.NewBuffer(text), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	for inAll := 0; ; {
		depth, next := d.StackDepth(), d.PeekKind()
		kind, read := d.StackIndex(depth)
		most, advice := int64(maxItems), ""
		switch {
		case kind == '{':
			read /= 2 // Names count as well as values.
		case depth == 2:
			most, advice = int64(l.Items), l.Advice
		}
		if kind == '[' && next != ']' {
			inAll++
		}
		switch {
		case next == 0, depth == 0 && read > 0:
			return nil
		case next == ']', next == '}':
		case read >= most:
			return api.InvalidRequest.Errorf("%s may have at most %d items.%s", listName(d, root), most, advice)
		case inAll > maxInAll:
			return api.InvalidRequest.Errorf("%s takes the body's lists past %d items in all.", listName(d, root), maxInAll)
		case depth > maxDepth:
			return api.InvalidRequest.Errorf("The body's lists and objects may be at most %d deep.", maxDepth)
		}
		if _, err := d.ReadToken(); err != nil {
			return nil //nolint:nilerr // The decoder meets it too, and explains it.
		}
	}
}

// listName names the list that d is in.
func listName(d *jsontext.Decoder, root jsontext.Pointer) string {
	pointer := d.StackPointer()
	if _, read := d.StackIndex(d.StackDepth()); read > 0 {
		pointer = pointer.Parent()
	}
	return FieldName(root + pointer)
}

// countValues refuses a form with too many values, by the name of the first that is over.
func (l Limit) countValues(form []byte) error {
	if bytes.Count(form, []byte("&")) < l.Items {
		return nil
	}
	rest := form
	for range l.Items {
		_, rest, _ = bytes.Cut(rest, []byte("&"))
	}
	name, _, _ := bytes.Cut(rest, []byte("="))
	return api.InvalidRequest.Errorf("%s takes the form past %d values.", FieldName("/"+jsontext.Pointer(name)), l.Items)
}
