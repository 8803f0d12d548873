// Package httpapi serves the JSON API.
package httpapi

import (
	"context"
	"log/slog"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/pages"
	"github.com/mfad/mfad/internal/proof"
	"github.com/mfad/mfad/internal/rbac"
)

func init() { gin.SetMode(gin.ReleaseMode) }

type server struct {
	*app.App
	log *slog.Logger
}

// New returns the handler of the API and the hosted pages.
func New(a *app.App, log *slog.Logger) *gin.Engine {
	s := &server{App: a, log: log}
	r := gin.New()
	r.HandleMethodNotAllowed, r.RedirectTrailingSlash, r.ForwardedByClientIP = true, false, false
	r.Use(s.observe)
	r.NoRoute(refuse(api.NotFound.Errorf("There is no such route. /openapi.yaml lists them.")))
	r.NoMethod(refuse(api.MethodNotAllowed.Errorf("This route takes another method. The Allow header says which.")))

	// Public.
	r.GET("/healthz", healthy)
	r.GET("/readyz", s.ready)
	r.GET("/openapi.yaml", spec)
	r.GET("/.well-known/jwks.json", s.keySet)
	pages.Mount(r, a)

	const ok, created = http.StatusOK, http.StatusCreated
	v1 := r.Group("/v1")
	v1.POST("/enroll", s.gate(rbac.Enroll), handle(created, a.Enroll.Begin))
	v1.POST("/enroll/confirm", s.gate(rbac.Enroll), handle(ok, a.Enroll.Confirm))
	v1.POST("/factors/rename", s.gate(rbac.Enroll), handle(ok, a.Enroll.Rename))
	v1.POST("/factors/remove", s.gate(rbac.Enroll), handle(ok, a.Enroll.Remove))
	v1.POST("/recovery/regenerate", s.gate(rbac.Enroll), handle(ok, a.Recovery.Regenerate))
	v1.POST("/passkeys/register/begin", s.gate(rbac.Enroll), handle(ok, a.Passkeys.BeginRegister))
	v1.POST("/passkeys/register/finish", s.gate(rbac.Enroll), handle(ok, a.Passkeys.FinishRegister))
	v1.POST("/users/signout", s.gate(rbac.Enroll), handle(ok, a.Accounts.SignOut))

	v1.POST("/verify", s.gate(rbac.Verify), handle(ok, a.Verify.Code))
	v1.POST("/devices/check", s.gate(rbac.Verify), handle(ok, a.Verify.Device))
	v1.POST("/passkeys/verify/begin", s.gate(rbac.Verify), handle(ok, a.Passkeys.BeginVerify))
	v1.POST("/passkeys/verify/finish", s.gate(rbac.Verify), handle(ok, a.Passkeys.FinishVerify))
	v1.POST("/flows/redeem", s.gate(rbac.Verify), handle(ok, a.Flows.Redeem))
	v1.POST("/flows", s.gate(rbac.Enroll, rbac.Verify), handle(created, a.Flows.Create)) // and then by its kind

	v1.POST("/users/lookup", s.gate(rbac.UsersRead), handle(ok, a.Accounts.Lookup))
	v1.POST("/authorize", s.gate(rbac.UsersRead), handle(ok, a.Accounts.Authorize))
	v1.POST("/events/search", s.gate(rbac.EventsRead), handle(ok, a.Accounts.Events))

	v1.POST("/users/unlock", s.gate(rbac.UsersSupport), handle(ok, a.Accounts.Unlock))
	v1.POST("/users/reset", s.gate(rbac.UsersSupport), handle(ok, a.Accounts.Reset))
	v1.POST("/users/bypass", s.gate(rbac.UsersSupport), handle(ok, a.Accounts.Bypass))

	v1.POST("/users/status", s.gate(rbac.UsersManage), handle(ok, a.Accounts.SetStatus))
	v1.POST("/users/roles", s.gate(rbac.UsersManage), handle(ok, a.Accounts.SetRoles))
	v1.POST("/users/rename", s.gate(rbac.UsersManage), handle(ok, a.Accounts.Rename))
	v1.POST("/users/delete", s.gate(rbac.UsersManage), handle(ok, a.Accounts.Delete))
	v1.POST("/import", s.gate(rbac.UsersImport), handleUpTo(maxImportBytes, ok, a.Transfer.Import))

	v1.GET("/webhooks", s.gate(rbac.WebhooksManage), handle(ok, a.Webhooks.List))
	v1.POST("/webhooks", s.gate(rbac.WebhooksManage), handle(created, a.Webhooks.Create))
	v1.DELETE("/webhooks/:id", s.gate(rbac.WebhooksManage), handle(ok, a.Webhooks.Delete))

	v1.GET("/apikeys", s.gate(rbac.APIKeysManage), handle(ok, a.APIKeys.List))
	v1.POST("/apikeys", s.gate(rbac.APIKeysManage), handle(created, a.APIKeys.Create))
	v1.DELETE("/apikeys/:id", s.gate(rbac.APIKeysManage), handle(ok, a.APIKeys.Revoke))
	return r
}

func healthy(c *gin.Context) { reply(c, http.StatusOK, map[string]string{"status": "ok"}) }

// ready also needs the database, and keys that open it.
func (s *server) ready(c *gin.Context) {
	ctx, cancel := context.WithTimeout(c.Request.Context(), readyTimeout)
	defer cancel()
	if err := s.Ledger.Read(ctx, ledger.System(), func(*ledger.Tx) error { return nil }); err != nil {
		_ = c.Error(err)
		fail(c, unavailable())
		return
	}
	healthy(c)
}

func spec(c *gin.Context) { c.Data(http.StatusOK, "application/yaml", []byte(api.OpenAPI)) }

func (s *server) keySet(c *gin.Context) {
	set, err := proof.KeySet(c.Request.Context(), s.Ledger)
	if err != nil {
		fail(c, err)
		return
	}
	reply(c, http.StatusOK, set)
}
