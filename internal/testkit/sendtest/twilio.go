package sendtest

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"testing"
	"unicode/utf8"

	"github.com/mfad/mfad/internal/admin/delivery"
	"github.com/mfad/mfad/internal/secret"
)

// The fake's one account.
const (
	TwilioAccount = "AC-of-the-tests"
	TwilioToken   = "token-of-the-tests"
	TwilioFrom    = "+12015550100"
)

// Twilio is a fake of the Messages API, written from Twilio's documentation: the Message
// resource, the format of its errors, and the pages of the error codes below.
type Twilio struct {
	URL string

	mu       sync.Mutex
	failures []twilioError
	requests int
	taken    []url.Values
}

type twilioError struct {
	Code     int    `json:"code"`
	Message  string `json:"message"`
	MoreInfo string `json:"more_info"`
	Status   int    `json:"status"`
}

// NewTwilio starts one.
func NewTwilio(t testing.TB) *Twilio {
	f := &Twilio{}
	server := httptest.NewServer(f)
	t.Cleanup(server.Close)
	f.URL = server.URL
	return f
}

// Options has a server send to the fake.
func (f *Twilio) Options() *delivery.TwilioOptions {
	return &delivery.TwilioOptions{URL: f.URL, Account: TwilioAccount, Token: secret.New([]byte(TwilioToken)), From: TwilioFrom}
}

// Fail gives so many of the next sound requests an error.
func (f *Twilio) Fail(times, status, code int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.failures = slices.Repeat([]twilioError{{Code: code, Status: status}}, times)
}

// Seen returns the count of all requests, and the forms of those that were taken.
func (f *Twilio) Seen() (requests int, taken []url.Values) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.requests, slices.Clone(f.taken)
}

var e164 = regexp.MustCompile(`^\+[1-9]\d{1,14}$`)

func (f *Twilio) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.requests++
	w.Header().Set("Content-Type", "application/json")
	failure := checkTwilio(r)
	if failure.Code == 0 && len(f.failures) > 0 {
		failure, f.failures = f.failures[0], f.failures[1:]
	}
	var reply any = map[string]any{"sid": "SM" + strconv.Itoa(f.requests), "status": "queued", "to": r.PostFormValue("To"), "error_code": nil}
	if failure.Code == 0 {
		f.taken = append(f.taken, r.PostForm)
		w.WriteHeader(http.StatusCreated)
	} else {
		// The real messages quote the number too.
		failure.Message = "Cannot send to " + r.PostFormValue("To")
		failure.MoreInfo = "https://www.twilio.com/docs/errors/" + strconv.Itoa(failure.Code)
		reply = failure
		w.WriteHeader(failure.Status)
	}
	_ = json.NewEncoder(w).Encode(reply)
}

func checkTwilio(r *http.Request) twilioError {
	bad := func(code int) twilioError { return twilioError{Code: code, Status: http.StatusBadRequest} }
	user, password, _ := r.BasicAuth()
	validity, _ := strconv.Atoi(r.PostFormValue("ValidityPeriod"))
	switch body := r.PostFormValue("Body"); {
	case user != TwilioAccount || password != TwilioToken:
		return twilioError{Code: 20003, Status: http.StatusUnauthorized}
	case r.Method != http.MethodPost || r.URL.Path != "/2010-04-01/Accounts/"+TwilioAccount+"/Messages.json":
		return twilioError{Code: 20404, Status: http.StatusNotFound}
	case !e164.MatchString(r.PostFormValue("To")):
		return bad(21211)
	case r.PostFormValue("From") != TwilioFrom && !r.PostForm.Has("MessagingServiceSid"):
		return bad(21606)
	case body == "":
		return bad(21602)
	case utf8.RuneCountInString(body) > 1600:
		return bad(21617)
	case r.PostForm.Has("ValidityPeriod") && (validity < 1 || validity > 36_000):
		return bad(21624)
	}
	return twilioError{}
}
