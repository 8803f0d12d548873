package api

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"reflect"
	"regexp"
	"strings"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/mfad/mfad/api"
)

// decode fills req from the request. encoding/json would take the last of two
// equal fields, and "USER" for "user"; a proxy in front might take the other.
func decode(c *gin.Context, maxBytes int64, req any) error {
	switch req := req.(type) {
	case *api.IDRequest:
		req.ID = c.Param("id")
	case *api.RevokeRequest:
		return decodeRevocation(c, req)
	}
	if c.Request.Method != http.MethodPost {
		return nil
	}
	if c.Request.ContentLength > maxBytes {
		return tooLarge(maxBytes)
	}
	body, err := io.ReadAll(io.LimitReader(c.Request.Body, maxBytes+1))
	switch {
	case err != nil:
		return api.InvalidRequest.Errorf("The body was cut short, or sent too slowly.")
	case int64(len(body)) > maxBytes:
		return tooLarge(maxBytes)
	}
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\ufeff")))
	if _, noFields := req.(*api.Empty); noFields && len(body) == 0 {
		return nil
	}
	if !bytes.HasPrefix(body, []byte("{")) {
		return api.InvalidRequest.Errorf("The body must be a JSON object.")
	}
	if err := json.Unmarshal(body, req, json.RejectUnknownMembers(true)); err != nil {
		return explain(err)
	}
	return nil
}

// decodeRevocation is strict, as a slip that read as "not compromised" would leave
// a thief's grants working. It ignores other parameters, as earlier releases did.
func decodeRevocation(c *gin.Context, req *api.RevokeRequest) error {
	req.ID = c.Param("id")
	switch values := c.QueryArray("compromised"); strings.Join(values, ",") {
	case "true":
		req.Compromised = true
	case "false":
	default:
		if len(values) > 0 {
			return api.InvalidRequest.Errorf("compromised must be true or false, and be given once. Nothing was revoked.")
		}
	}
	return nil
}

func tooLarge(maxBytes int64) error {
	return api.TooLarge.Errorf("The body may be at most %d KiB.", maxBytes>>10)
}

// explain rewords a decoding error, whose own text can quote a value.
func explain(err error) error {
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		if errors.Is(err, jsontext.ErrDuplicateName) {
			return api.InvalidRequest.Errorf("%s is given twice.", fieldName(syntax.JSONPointer))
		}
		return api.InvalidRequest.Errorf("The body is not valid JSON in UTF-8, at byte %d.", syntax.ByteOffset)
	}
	semantic, ok := errors.AsType[*json.SemanticError](err)
	switch {
	case !ok:
		return api.InvalidRequest.Errorf("The body is not valid JSON.")
	case errors.Is(err, json.ErrUnknownName):
		return api.InvalidRequest.Errorf("%s is not known to this route. /openapi.yaml lists its fields.",
			fieldName(semantic.JSONPointer))
	case semantic.JSONPointer == "/code":
		return api.InvalidRequest.Errorf("code must be a string. A number would lose its leading zeros.")
	}
	return api.InvalidRequest.Errorf("%s must be %s.", fieldName(semantic.JSONPointer), typeName(semantic.GoType))
}

var plainPath = regexp.MustCompile(`^(/([A-Za-z][a-z]*([_A-Z-][a-z]+){0,3}|[0-9]{1,4})){1,4}$`)

// fieldName repeats a name only if it looks like one, and not like a secret or
// an identifier that was put in the wrong place.
func fieldName(pointer jsontext.Pointer) string {
	if len(pointer) > 48 || !plainPath.MatchString(string(pointer)) {
		return "A field"
	}
	return strings.ReplaceAll(string(pointer[1:]), "/", ".")
}

func typeName(t reflect.Type) string {
	switch {
	case t == nil:
		return "of another type"
	case t == reflect.TypeFor[time.Time]():
		return "an RFC 3339 time, such as 2030-01-31T12:00:00Z"
	case t == reflect.TypeFor[api.Duration]():
		return `a number of seconds, or a length of time such as "72h"`
	case t.Kind() == reflect.String:
		return "a string"
	case t.Kind() == reflect.Bool:
		return "true or false"
	case t.Kind() == reflect.Slice:
		return "a list"
	case t.Kind() == reflect.Struct:
		return "an object"
	}
	return "a whole number"
}
