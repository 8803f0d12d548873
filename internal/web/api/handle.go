package api

import (
	"context"
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/go-json-experiment/json"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/rbac"
	"github.com/mfad/mfad/internal/web/body"
)

const readyTimeout = 2 * time.Second

var importLimit = body.Limit{Bytes: 4 << 20, Items: 1000, Advice: " Use `mfad import` for more."}

type callerKey struct{}

// gate admits a key whose role holds one of the permissions.
func (s *server) gate(anyOf ...rbac.Permission) gin.HandlerFunc {
	return func(c *gin.Context) {
		scheme, key, _ := strings.Cut(c.GetHeader("Authorization"), " ")
		if !strings.EqualFold(scheme, "Bearer") {
			key = ""
		}
		caller, err := s.APIKeys.Authenticate(c.Request.Context(), api.Secret(strings.TrimSpace(key)))
		if err == nil {
			err = caller.Require(s.Ledger.Policy.Load(), anyOf...)
		}
		if err != nil {
			Fail(c, err)
			return
		}
		c.Set(callerKey{}, caller)
	}
}

// As stands in place of a gate, and admits everybody as one caller.
func As(caller ledger.Caller) gin.HandlerFunc {
	return func(c *gin.Context) { c.Set(callerKey{}, caller) }
}

// Handle adapts a feature's method to a route.
func Handle[Request, Reply any](
	status int, method func(context.Context, ledger.Caller, Request) (Reply, error),
) gin.HandlerFunc {
	return handleUpTo(body.Usual, status, method)
}

func handleUpTo[Request, Reply any](
	limit body.Limit, status int, method func(context.Context, ledger.Caller, Request) (Reply, error),
) gin.HandlerFunc {
	return func(c *gin.Context) {
		// Only a gate sets the caller, so a route without one serves nobody.
		admitted, _ := c.Get(callerKey{})
		caller, ok := admitted.(ledger.Caller)
		if !ok {
			Fail(c, api.Forbidden.Errorf("This route declares no permission."))
			return
		}
		var req Request
		if err := decode(c, limit, &req); err != nil {
			Fail(c, err)
			return
		}
		if agent, ok := any(req).(interface{ ActsFor() string }); ok {
			caller.OnBehalfOf = agent.ActsFor()
		}
		if err := ledger.CheckText("on_behalf_of", caller.OnBehalfOf, ledger.MaxReason); err != nil {
			Fail(c, err)
			return
		}
		result, err := method(c.Request.Context(), caller, req)
		if err != nil {
			Fail(c, err)
			return
		}
		reply(c, status, result)
	}
}

func reply(c *gin.Context, status int, value any) {
	text, err := json.Marshal(value)
	if err != nil {
		Fail(c, err)
		return
	}
	c.Data(status, "application/json", append(text, '\n'))
}

func refuse(err error) gin.HandlerFunc { return func(c *gin.Context) { Fail(c, err) } }

// Fail sends an error. One that was not written for the caller goes to the log.
func Fail(c *gin.Context, err error) {
	c.Abort()
	refusal, ok := errors.AsType[*api.Error](err)
	if !ok {
		_ = c.Error(err)
		refusal = api.Internal.Errorf("mfad failed, and the user has not passed. " +
			"Its log has the cause under this X-Request-Id.")
		if ledger.Unavailable(err) || errors.Is(err, context.Canceled) {
			refusal = unavailable()
		}
	}
	if refusal.RetryAfter > 0 {
		c.Header("Retry-After", strconv.Itoa(int(math.Ceil(refusal.RetryAfter.Seconds()))))
	}
	if refusal.Code == api.Unauthenticated {
		c.Header("WWW-Authenticate", "Bearer")
	}
	if refusal.Code == api.TooLarge {
		c.Header("Connection", "close") // or the server would first read the rest
	}
	reply(c, refusal.Code.HTTPStatus(), refusal)
}

func unavailable() *api.Error {
	err := api.Unavailable.Errorf(
		"mfad cannot reach or cannot trust its database just now, and the user has not passed. Try again shortly.")
	err.RetryAfter = time.Second
	return err
}
