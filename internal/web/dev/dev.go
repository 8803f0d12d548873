// Package dev is what `mfad dev` adds to a server: a key that everybody knows, and routes
// with which an app's tests stand in for a phone and a mailbox. It changes no rule of a
// sign-in, so that what passes here passes in earnest.
package dev

import (
	"context"
	"net/http"
	"strings"
	"sync"

	"github.com/gin-gonic/gin"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/origin"
	"github.com/mfad/mfad/internal/policy"
	routes "github.com/mfad/mfad/internal/web/api"
)

// Key stands for an API key with the top role.
const Key = "dev"

// testOrigins are where the test clients of Django and Starlette say that the app is.
var testOrigins = []string{"http://testserver", "https://testserver"}

// Policy is the shipped one, without the limits that a suite of tests would run into.
func Policy() *policy.Policy {
	const plenty = 100_000_000
	p := policy.Default()
	p.RateLimit.PerIPAndUser, p.RateLimit.FailuresPerIP = plenty, plenty
	p.Sending.PerUserPerHour, p.Sending.PerAddressPerDay, p.Sending.SMSPerDay = plenty, plenty, plenty
	p.Sending.ResendAfter, p.Sending.SMSCountries = 0, policy.EveryCountry()
	return p
}

// A Server has the routes under /dev.
type Server struct {
	app      *app.App
	operator ledger.Caller
	key      api.Secret
	// passing keeps two flows from being given the same code, which passes once.
	passing sync.Mutex

	mu       sync.Mutex
	messages []api.Message
}

// New sets up the default tenant of a new store.
func New(ctx context.Context, a *app.App) (*Server, error) {
	operator, err := a.Operator(ctx, tenant.Default)
	if err != nil {
		return nil, err
	}
	operator.Tenant, err = a.Tenants.Update(ctx, operator, tenant.Settings{
		Origins: &testOrigins, AnyLoopback: true, Factors: new(api.FactorTypes()), KeepNames: new(true),
	})
	if err != nil {
		return nil, err
	}
	key, err := a.APIKeys.CreateFirst(ctx, operator)
	return &Server{app: a, operator: operator, key: key.Key}, err
}

// Mount must come before the API's routes.
func (s *Server) Mount(r gin.IRouter) {
	r.Use(func(c *gin.Context) {
		if scheme, key, _ := strings.Cut(c.GetHeader("Authorization"), " "); strings.TrimSpace(key) == Key {
			c.Request.Header.Set("Authorization", scheme+" "+string(s.key))
		}
	})
	g := r.Group("/dev", refuseOtherSites, routes.As(s.operator))
	g.POST("/enroll", routes.Handle(http.StatusOK, s.enroll))
	g.POST("/code", routes.Handle(http.StatusOK, s.code))
	g.POST("/pass", routes.Handle(http.StatusOK, s.pass))
	g.GET("/messages", routes.Handle(http.StatusOK, s.listMessages))
}

// refuseOtherSites keeps a page that the developer has open from resetting their users.
func refuseOtherSites(c *gin.Context) {
	if from := c.GetHeader("Origin"); from != "" && !origin.LoopbackAmong([]string{origin.AnyLoopback}, from) {
		routes.Fail(c, api.Forbidden.Errorf("Only a page on this machine may call this route."))
	}
}
