package delivery

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/mfad/mfad/internal/secret"
)

// TwilioOptions name an account of Twilio's Messages API.
type TwilioOptions struct {
	// URL has no final slash.
	URL, Account string
	Token        secret.Bytes
	// From is a number, an alphanumeric sender, or the SID of a messaging service.
	From string
}

const (
	// longestValidity is the most that Twilio takes for ValidityPeriod.
	longestValidity = 10 * time.Hour
	// unsureTries bounds a message that Twilio may have taken without saying so. It has no
	// idempotency key, so each repeat may be delivered, and be paid for.
	unsureTries = 3
)

var twilioCures = map[int]string{
	20003: "check --twilio-account and MFAD_TWILIO_TOKEN",
	20404: "check --twilio-account and --twilio-url",
	21211: "the number is not valid",
	21212: "check --twilio-from",
	21408: "allow the country in the account's geographic permissions",
	21606: "check --twilio-from",
	21608: "a trial account can only send to numbers that it has verified",
	21610: "the recipient has replied STOP",
	21614: "the number cannot take text messages",
}

type twilio struct {
	TwilioOptions
	client *http.Client
}

func (t twilio) send(ctx context.Context, p parcel) error {
	validity := int(max(time.Second, min(p.life, longestValidity)).Seconds())
	form := url.Values{"To": {p.To}, "Body": {string(p.Text)}, "ValidityPeriod": {strconv.Itoa(validity)}}
	if len(t.From) == 34 && strings.HasPrefix(t.From, "MG") {
		form.Set("MessagingServiceSid", t.From)
	} else {
		form.Set("From", t.From)
	}
	var written atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{WroteHeaders: func() { written.Store(true) }})
	req, err := http.NewRequestWithContext(ctx, http.MethodPost,
		t.URL+"/2010-04-01/Accounts/"+url.PathEscape(t.Account)+"/Messages.json", strings.NewReader(form.Encode()))
	if err != nil {
		return sendError{error: errors.New("--twilio-url is not valid")}
	}
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	req.SetBasicAuth(t.Account, string(t.Token.Reveal()))
	status, body, failure := exchange(t.client, "Twilio API", req)
	if failure == nil {
		return nil
	}
	explainTwilio(failure, body)
	switch {
	case status == http.StatusBadRequest:
		failure.tries = 1
	case status/100 == 5, status == 0 && written.Load():
		failure.tries = unsureTries
	}
	return *failure
}

func explainTwilio(failure *sendError, body []byte) {
	var reply struct {
		Code    int
		Message string
	}
	if json.Unmarshal(body, &reply) != nil || reply.Code == 0 {
		return
	}
	failure.error, failure.said = fmt.Errorf("%w with error %d", failure.error, reply.Code), reply.Message
	if cure := twilioCures[reply.Code]; cure != "" {
		failure.error = fmt.Errorf("%w; %s", failure.error, cure)
	}
}

func (t twilio) close() { t.client.CloseIdleConnections() }
