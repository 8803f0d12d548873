// Package pages serves the hosted pages. It only reads a form and draws a step:
// the rules are in package flow.
//
// A flow has one URL. GET draws the step that it is at, and POST acts.
package pages

import (
	"embed"
	"net/http"
	"net/url"
	"sync"

	"github.com/gin-gonic/gin"

	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/flow"
	"github.com/mfad/mfad/internal/web/body"
	"github.com/mfad/mfad/internal/web/look"
	"github.com/mfad/mfad/internal/words"
)

//go:embed assets templates
var files embed.FS

type site struct {
	flows     *flow.Service
	languages *words.Catalog
	tenants   *tenant.Service
	// logos has each tenant.Logo that has been served, by its id. One never changes.
	logos sync.Map
	// path is flow.Path as browsers see it, with any prefix that a proxy strips.
	path      string
	publicURL string
	secure    bool
	home      look.Home
}

// Mount adds the pages' routes.
func Mount(r gin.IRouter, a *app.App, languages *words.Catalog) {
	home := look.HomeAt(a.Ledger.PublicURL)
	s := &site{
		publicURL: a.Ledger.PublicURL, home: home, path: home.Prefix + flow.Path, secure: home.Secure,
		flows: a.Flows, languages: languages, tenants: a.Tenants,
	}
	g := r.Group(flow.Path, look.ProtectRedirecting)
	g.GET("assets/:name", look.Assets(files))
	g.GET("colors/:color", colors)
	g.GET("logos/:id", s.logo)
	g.GET(":link", s.get)
	g.POST(":link", s.post)
	// Link checkers send HEAD, which must not use the link up.
	g.HEAD(":link", func(c *gin.Context) { c.Data(http.StatusOK, htmlType, nil) })
}

// A request is one exchange with a browser.
type request struct {
	*site
	c *gin.Context
	// at has at least a frame once the flow has been asked.
	at flow.Page
}

func (s *site) get(c *gin.Context) {
	r := &request{site: s, c: c}
	switch c.Query("view") {
	case "leave":
		r.conclude(r.goBack())
	case "download":
		r.conclude(r.download())
	case "delivery":
		r.conclude(r.delivery())
	default:
		err := r.arrive(s.flows.Show(c.Request.Context(), r.browser()))
		if err == nil {
			err = r.show(nil)
		}
		r.conclude(err)
	}
}

func (s *site) post(c *gin.Context) {
	r := &request{site: s, c: c}
	r.conclude(r.submit())
}

func (r *request) submit() error {
	if r.home.CrossOrigin(r.c.Request) {
		return flow.ErrForeignForm
	}
	if err := body.Usual.Form(r.c.Request); err != nil {
		return err
	}
	return r.act()
}

func (r *request) field(name string) string { return r.c.Request.PostForm.Get(name) }

// arrive takes up the page that the flow has reached.
func (r *request) arrive(at flow.Page, err error) error {
	r.at = at
	if err == nil {
		r.setCookies()
	}
	return err
}

// self is the flow's URL, without its origin.
func (r *request) self() string { return r.path + url.PathEscape(r.c.Param("link")) }
