package web_test

import (
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/gin-gonic/gin"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/staff"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/flow"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/rbac"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/web"
	webapi "github.com/mfad/mfad/internal/web/api"
)

// public is every route that needs no key. The hosted pages, under flow.Path,
// are guarded by their link, and the console by a session.
var public = []string{"GET /healthz", "GET /readyz", "GET /openapi.yaml", "GET /.well-known/jwks.json"}

type rig struct {
	*app.App
	router *gin.Engine
	spec   map[string]*openapi3.Operation
	keys   map[string]api.Secret     // by role
	staff  map[string]*mfatest.Staff // by role
}

func newRig(t *testing.T) rig {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	a, err := app.Open(t.Context(), app.Options{DataDir: t.TempDir(), Policy: policy.Default(), PublicURL: "http://localhost", Now: time.Now})
	check(err)
	t.Cleanup(func() { check(a.Close()) })
	r := rig{App: a, router: web.New(a, slog.New(slog.DiscardHandler), web.Options{}), spec: map[string]*openapi3.Operation{}, keys: map[string]api.Secret{}}

	doc, err := openapi3.NewLoader().LoadFromData(r.request("GET /openapi.yaml", "").Body.Bytes())
	check(err)
	check(doc.Validate(t.Context()))
	for path, item := range doc.Paths.Map() {
		for method, operation := range item.Operations() {
			r.spec[method+" "+strings.ReplaceAll(path, "{id}", ":id")] = operation
		}
	}
	r.staff = map[string]*mfatest.Staff{}
	operator, err := a.Operator(t.Context(), "default")
	check(err)
	for _, role := range policy.Default().Access.Names() {
		key, err := a.APIKeys.Create(t.Context(), operator, api.APIKeyRequest{Role: role})
		check(err)
		r.keys[role] = key.Key
		member, err := a.Staff.Invite(t.Context(), operator, staff.Invitation{Name: role, Role: role})
		check(err)
		r.staff[role] = mfatest.NewStaff(t, a.Ledger.PublicURL, member)
		r.staff[role].Through(r.router)
		r.staff[role].Join().Want(http.StatusOK)
	}
	return r
}

func (r rig) request(route string, key api.Secret) *httptest.ResponseRecorder {
	return r.send(route, key, "{}")
}

func (r rig) send(route string, key api.Secret, body string) *httptest.ResponseRecorder {
	method, path, _ := strings.Cut(route, " ")
	req, reply := httptest.NewRequest(method, path, strings.NewReader(body)), httptest.NewRecorder() //nolint:noctx // It is never sent.
	req.Header.Set("Authorization", "bearer "+string(key))
	r.router.ServeHTTP(reply, req)
	return reply
}

func (r rig) routes() (routes []string) {
	for _, route := range r.router.Routes() {
		if route.Method != http.MethodHead && !strings.HasPrefix(route.Path, flow.Path) && !strings.HasPrefix(route.Path+"/", staff.Path) {
			routes = append(routes, route.Method+" "+route.Path)
		}
	}
	slices.Sort(routes)
	return routes
}

// ungated returns the routes that are not public, and yet do not ask for a key.
func (r rig) ungated() []string {
	return slices.DeleteFunc(r.routes(), func(route string) bool {
		return slices.Contains(public, route) || r.request(route, "").Code == http.StatusUnauthorized
	})
}

func TestEveryRouteIsGatedOrPublic(t *testing.T) {
	r := newRig(t)
	if open := r.ungated(); len(open) > 0 {
		t.Errorf("neither gated nor public: %v", open)
	}
	for _, route := range public {
		if status := r.request(route, "").Code; status != http.StatusOK {
			t.Errorf("%s: status %d", route, status)
		}
		if status := r.request(strings.Replace(route, "GET", "HEAD", 1), "").Code; status != http.StatusOK {
			t.Errorf("%s as HEAD: status %d", route, status)
		}
	}

	const planted = "GET /v1/forgotten"
	r.router.GET("/v1/forgotten", webapi.Handle(http.StatusOK, r.APIKeys.List))
	if open := r.ungated(); !slices.Equal(open, []string{planted}) {
		t.Errorf("with a route planted, found %v", open)
	}
	if status := r.request(planted, r.keys["owner"]).Code; status != http.StatusForbidden {
		t.Errorf("a route with no gate gives the owner %d", status)
	}
}

func TestRoutesAreThoseOfTheOpenAPIFile(t *testing.T) {
	r := newRig(t)
	if described := slices.Sorted(maps.Keys(r.spec)); !slices.Equal(r.routes(), described) {
		t.Errorf("served:\n%q\ndescribed:\n%q", r.routes(), described)
	}
	for _, eventType := range api.EventTypes() {
		if !strings.Contains(api.OpenAPI, "- "+eventType+"\n") {
			t.Errorf("event type %s is not described", eventType)
		}
	}
}

// gated returns the permissions that open each route of the API and the console.
func (r rig) gated() map[string][]string {
	needs := map[string][]string{}
	for _, route := range r.routes() {
		if !slices.Contains(public, route) {
			needs[route] = strings.Fields(strings.Trim(fmt.Sprint(r.spec[route].Extensions["x-permission"]), "[]"))
		}
	}
	for _, route := range r.consoleRoutes() {
		if twin, ok := needs[consoleGates[route]]; ok {
			needs[route] = twin
		} else {
			needs[route] = strings.Fields(consoleGates[route])
		}
	}
	return needs
}

func (r rig) statusAs(role, route string) int {
	if strings.Contains(route, staff.Path) {
		return visit(r.staff[role], route).Status
	}
	return r.request(route, r.keys[role]).Code
}

// Each permission in turn is the only one granted, from each role up, so that
// two which the shipped file gives to the same role are still told apart.
func TestEveryRouteWithEveryRole(t *testing.T) {
	r := newRig(t)
	roles := policy.Default().Access.Names()
	gated := r.gated()
	for _, granted := range rbac.Permissions() {
		for least := range roles {
			p := *policy.Default()
			p.Access.Least = map[rbac.Permission]string{granted: roles[least]}
			r.Ledger.Policy.Store(&p)
			for route, needs := range gated {
				for level, role := range roles {
					status := r.statusAs(role, route)
					if want := level >= least && slices.Contains(needs, string(granted)); want == (status == http.StatusForbidden) ||
						status == http.StatusUnauthorized || status >= http.StatusInternalServerError {
						t.Errorf("%s as %s, with %s from %s: status %d", route, role, granted, roles[least], status)
					}
				}
			}
		}
	}
}

func TestPanicIsAnInternalErrorThatRepeatsNothing(t *testing.T) {
	r := newRig(t)
	r.router.GET("/panic", func(*gin.Context) { panic("the cause") })
	reply := r.request("GET /panic", "")
	if body := reply.Body.String(); reply.Code != http.StatusInternalServerError || !strings.Contains(body, `"INTERNAL"`) || strings.Contains(body, "the cause\\n") {
		t.Errorf("status %d: %s", reply.Code, body)
	}
}
