package client

import (
	"encoding/json"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
)

var requestID = regexp.MustCompile(`\b[A-Z2-7]{26,}\b`)

// isFromMfad tells a success from a 200 that a proxy or the wrong server gave.
// Decoding alone cannot: {} decodes as a user with no factor, and as a pass.
func isFromMfad(reply any, body []byte, header http.Header, path string) bool {
	if !hasRequiredFields(reflect.TypeOf(reply), body) {
		return false
	}
	// Two replies can be empty, and then only a header is left to go by.
	stamped := slices.ContainsFunc(header.Values("X-Request-Id"), requestID.MatchString)
	switch reply := reply.(type) {
	case api.Empty:
		return stamped
	case api.Subject:
		return reply.UserID != "" || path == signOutPath && stamped
	case api.Signin:
		return showsNoFactor(reply.Method)
	case api.Verification:
		return reply.UserID != "" && reply.Method != "" && !showsNoFactor(reply.Method)
	case api.Redemption:
		return reply.Kind != "" && reply.Method != "" && (reply.UserID != "" || reply.Method == api.MethodNone)
	case api.Confirmation:
		return reply.UserID != ""
	case api.PasskeyRegistration:
		return reply.UserID != ""
	case api.Device:
		return reply.UserID != ""
	case api.User:
		return reply.Status != ""
	case api.Flow:
		return reply.FlowID != "" && (strings.HasPrefix(string(reply.URL), "https://") || strings.HasPrefix(string(reply.URL), "http://"))
	}
	return true
}

func showsNoFactor(method string) bool { return method == api.MethodNone || method == api.MethodDevice }

// hasRequiredFields wants an object with each field that the server never
// omits, which is each whose tag has no option.
func hasRequiredFields(reply reflect.Type, body []byte) bool {
	var sent map[string]json.RawMessage
	if json.Unmarshal(body, &sent) != nil || sent == nil {
		return false
	}
	for _, field := range reflect.VisibleFields(reply) {
		name, _, optional := strings.Cut(field.Tag.Get("json"), ",")
		if name != "" && !optional && (sent[name] == nil || string(sent[name]) == "null") {
			return false
		}
	}
	return true
}

func refusal(resp *http.Response, body []byte) *api.Error {
	refused := new(api.Error)
	if json.Unmarshal(body, refused) != nil || refused.Code == "" || refused.Message == "" {
		refused = notFromMfad(resp)
	}
	if seconds, err := strconv.ParseUint(resp.Header.Get("Retry-After"), 10, 32); err == nil {
		refused.RetryAfter = time.Duration(seconds) * time.Second
	}
	return refused
}

// notFromMfad describes a reply from a proxy, or from the wrong server.
func notFromMfad(resp *http.Response) *api.Error {
	return api.Unavailable.Errorf("The reply, with status %d, is not mfad's. Check the URL, and any proxy on the way.",
		resp.StatusCode)
}
