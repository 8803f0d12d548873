// Package body reads what a request sends, within limits. A body's size alone does
// not bound its cost: three bytes of JSON can become a struct of two hundred. So its
// lists are counted first, before anything is built from them.
package body

import (
	"bytes"
	"io"
	"net/http"
	"regexp"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/mfad/mfad/api"
)

// A Limit is the most that a route takes.
type Limit struct {
	Bytes int64
	// Items is for each list that is a field of the body itself.
	Items int
	// Advice ends the refusal of such a list, and begins with a space.
	Advice string
}

// Usual is the limit of all but a few routes.
var Usual = Limit{Bytes: 64 << 10, Items: maxItems}

// JSON returns a body that is safe to decode. It may yet be invalid.
func (l Limit) JSON(r *http.Request) ([]byte, error) {
	text, err := l.read(r)
	if err != nil {
		return nil, err
	}
	text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\ufeff")))
	return text, l.countLists(text, "")
}

// Form fills in r.PostForm. Like JSON, it fails only with an *api.Error.
func (l Limit) Form(r *http.Request) error {
	text, err := l.read(r)
	if err != nil {
		return err
	}
	if err := l.countValues(text); err != nil {
		return err
	}
	r.Body = io.NopCloser(bytes.NewReader(text))
	if r.ParseForm() != nil {
		return api.InvalidRequest.Errorf("Its encoding is not valid.")
	}
	// This field holds JSON. It has the room that it would have in the API.
	credential := r.PostForm.Get("credential")
	if int64(len(credential)) > Usual.Bytes {
		return api.InvalidRequest.Errorf("credential may be at most %d KiB.", Usual.Bytes>>10)
	}
	return Usual.countLists([]byte(credential), "/credential")
}

func (l Limit) read(r *http.Request) ([]byte, error) {
	if r.ContentLength > l.Bytes {
		return nil, l.tooLarge()
	}
	text, err := io.ReadAll(io.LimitReader(r.Body, l.Bytes+1))
	switch {
	case err != nil:
		return nil, api.InvalidRequest.Errorf("The body was cut short, or sent too slowly.")
	case int64(len(text)) > l.Bytes:
		return nil, l.tooLarge()
	}
	return text, nil
}

func (l Limit) tooLarge() error {
	return api.TooLarge.Errorf("The body may be at most %d KiB.", l.Bytes>>10)
}

var plainPath = regexp.MustCompile(`^(/([A-Za-z][a-z]*([_A-Z-][a-z]+){0,3}|[0-9]{1,4})){1,4}$`)

// FieldName repeats a name only if it looks like one, and not like a secret or
// an identifier that was put in the wrong place.
func FieldName(pointer jsontext.Pointer) string {
	if len(pointer) > 48 || !plainPath.MatchString(string(pointer)) {
		return "A field"
	}
	return strings.ReplaceAll(string(pointer[1:]), "/", ".")
}
