package api

import (
	"bytes"
	"errors"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/web/body"
)

// decode fills req from the request. encoding/json would take the last of two
// equal fields, and "USER" for "user"; a proxy in front might take the other.
func decode(c *gin.Context, limit body.Limit, req any) error {
	switch req := req.(type) {
	case *api.IDRequest:
		req.ID = c.Param("id")
	case *api.RevokeRequest:
		return decodeRevocation(c, req)
	}
	if c.Request.Method != http.MethodPost {
		return nil
	}
	text, err := limit.JSON(c.Request)
	if err != nil {
		return err
	}
	switch req.(type) {
	case *api.Empty, *api.StatsRequest, *api.ListGroupsRequest:
		if len(text) == 0 {
			return nil
		}
	}
	if !bytes.HasPrefix(text, []byte("{")) {
		return api.InvalidRequest.Errorf("The body must be a JSON object.")
	}
	if err := json.Unmarshal(text, req, json.RejectUnknownMembers(true)); err != nil {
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

// explain rewords a decoding error, whose own text can quote a value.
func explain(err error) error {
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		if errors.Is(err, jsontext.ErrDuplicateName) {
			return api.InvalidRequest.Errorf("%s is given twice.", body.FieldName(syntax.JSONPointer))
		}
		return api.InvalidRequest.Errorf("The body is not valid JSON in UTF-8, at byte %d.", syntax.ByteOffset)
	}
	semantic, ok := errors.AsType[*json.SemanticError](err)
	switch {
	case !ok:
		return api.InvalidRequest.Errorf("The body is not valid JSON.")
	case errors.Is(err, json.ErrUnknownName):
		return api.InvalidRequest.Errorf("%s is not known to this route. /openapi.yaml lists its fields.",
			body.FieldName(semantic.JSONPointer))
	case semantic.JSONPointer == "/code":
		return api.InvalidRequest.Errorf("code must be a string. A number would lose its leading zeros.")
	}
	return api.InvalidRequest.Errorf("%s must be %s.", body.FieldName(semantic.JSONPointer), typeName(semantic.GoType))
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
