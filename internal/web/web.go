// Package web mounts mfad's entry points side by side. Gin lives only here and
// in the packages below.
package web

import (
	"log/slog"

	"github.com/gin-gonic/gin"

	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/web/api"
	"github.com/mfad/mfad/internal/web/console"
	"github.com/mfad/mfad/internal/web/dev"
	"github.com/mfad/mfad/internal/web/pages"
	"github.com/mfad/mfad/internal/web/peer"
	"github.com/mfad/mfad/internal/words"
)

func init() { gin.SetMode(gin.ReleaseMode) }

// Options adjust the handler. The zero value will do.
type Options struct {
	// Proxies are believed in what they say of a client's address.
	Proxies peer.Proxies
	// Languages are those of the hosted pages, in place of the shipped ones.
	Languages *words.Catalog
	// Dev adds the routes of `mfad dev`, which let anybody in.
	Dev *dev.Server
}

// New returns the handler of everything that mfad serves.
func New(a *app.App, log *slog.Logger, o Options) *gin.Engine {
	if o.Languages == nil {
		o.Languages = words.Shipped()
	}
	r := gin.New()
	r.HandleMethodNotAllowed, r.RedirectTrailingSlash, r.ForwardedByClientIP = true, false, false
	r.Use(observer{a.Ledger.Metrics, log, &refusals{log: log}}.observe, o.Proxies.Middleware())
	if o.Dev != nil {
		o.Dev.Mount(r)
	}
	api.Mount(r, a)
	pages.Mount(r, a, o.Languages)
	console.Mount(r, a)
	return r
}
