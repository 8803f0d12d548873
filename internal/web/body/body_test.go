package body

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
)

func list(item string, n int) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }

func post(t *testing.T, text string) *http.Request {
	r := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", strings.NewReader(text))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	return r
}

func wantRefusal(t *testing.T, text string, err error, want string) {
	t.Helper()
	if want == "" && err != nil || want != "" && (!errors.Is(err, api.InvalidRequest) || !strings.Contains(err.Error(), want)) {
		t.Errorf("%.50s, of %d bytes: got %v, want %q", text, len(text), err, want)
	}
}

func TestEveryListInJSONIsBoundedAndNamed(t *testing.T) {
	t.Parallel()
	limit := Limit{Bytes: 4 << 20, Items: 1000}
	codes := func(n int) string { return `{"codes":` + list(`""`, n) + `}` }
	for text, want := range map[string]string{
		`{"factors":` + list("0", 1000) + `}`:                   "",
		`{"factors":` + list("0", 1001) + `}`:                   "factors may have at most 1000 items.",
		`{"factors":` + list(codes(100), 1000) + `}`:            "",
		`{"factors":[{},` + codes(5000) + `]}`:                  "",
		`{"factors":[{},` + codes(5001) + `]}`:                  "factors.1.codes may have at most 5000 items.",
		`{"factors":` + list(codes(1000), 1000) + `}`:           "factors.119.codes takes the body's lists past 120000",
		`{"map":{` + strings.Repeat(`"k":0,`, 4999) + `"k":0}}`: "",
		`{"map":{` + strings.Repeat(`"k":0,`, 5000) + `"k":0}}`: "map may have at most 5000 items.",
		`{"ada@example.com":` + list("0", 1001) + `}`:           "A field may have",
		`{"a":` + strings.Repeat("[", 3000):                     "at most 1000 deep",
		"{\"a\":\"\xff\",\"b\":" + list("0", 1001) + `}`:        "b may have",
		`{"text":"` + list("0", 9000) + `"}`:                    "",
		`{"invalid":?,"never_decoded":` + list("0", 1001) + `}`: "",
	} {
		_, err := limit.JSON(post(t, text))
		wantRefusal(t, text, err, want)
	}
}

func TestEveryListInAFormIsBoundedAndNamed(t *testing.T) {
	t.Parallel()
	limit := Limit{Bytes: 256 << 10, Items: Usual.Items}
	credential := func(text string) string { return url.Values{"credential": {text}}.Encode() }
	for text, want := range map[string]string{
		"token=1" + strings.Repeat("&role=a", 4999):                          "",
		"token=1" + strings.Repeat("&role=a", 5000):                          "role takes the form past 5000 values.",
		strings.Repeat("ada@example.com&", 6000):                             "A field takes",
		credential(`{"response":{"transports":` + list(`"usb"`, 6) + `}}`):   "",
		credential(`{"response":{"transports":` + list(`""`, 5001) + `}}`):   "credential.response.transports may have",
		credential(`{"id":"` + strings.Repeat("A", int(Usual.Bytes)) + `"}`): "credential may be at most 64 KiB.",
	} {
		wantRefusal(t, text, limit.Form(post(t, text)), want)
	}
}

func TestSmallBodyIsNotReadTwice(t *testing.T) {
	text := []byte(`{"user": "ada", "code": "123456", "roles": ["app"]}`)
	if n := testing.AllocsPerRun(10, func() { _ = Usual.countLists(text, "") }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
