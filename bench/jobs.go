package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"regexp"
	"strings"
	"sync"
)

const appOrigin = "https://app.example.com"

// A crowd is a population and what they do.
type crowd struct {
	population
	// firstRelease has no /v1/signin and no signin flow. Its apps look the user up.
	firstRelease bool

	mu      sync.Mutex
	devices []device
	checked int
}

type device struct {
	user
	body string
}

func (u user) body() string { return fmt.Sprintf(`{"user":%q}`, u.name) }

func (u user) lookUp(c *conn) error {
	return c.call(u.key, "/v1/users/lookup", u.body(), http.StatusOK, `"mfa_enabled":true`)
}

func (u user) decide(c *conn) error {
	return c.call(u.key, "/v1/signin", fmt.Sprintf(`{"user":%q%s}`, u.name, u.groups), http.StatusForbidden, `"MFA_REQUIRED"`)
}

func (u user) verify(c *conn, code, more string) error {
	return c.call(u.key, "/v1/verify", fmt.Sprintf(`{"user":%q,"code":%q%s}`, u.name, code, more), http.StatusOK, `"method":"totp"`)
}

// guess has five digits, so it is never right by chance. It costs the server as
// much as a code of six.
func (u user) guess(c *conn) error {
	return c.call(u.key, "/v1/verify", fmt.Sprintf(`{"user":%q,"code":"12345"}`, u.name), http.StatusUnprocessableEntity, `"INVALID_CREDENTIALS"`)
}

func (p *crowd) lookup(c *conn) error      { return p.user(p.next()).lookUp(c) }
func (p *crowd) decision(c *conn) error    { return p.user(p.next()).decide(c) }
func (p *crowd) wrongCode(c *conn) error   { return p.user(p.next()).guess(c) }
func (p *crowd) unknownUser(c *conn) error { return p.stranger().guess(c) }

// eitherWrong tosses a coin between an enrolled user, group 0, and an unknown one.
func (p *crowd) eitherWrong(c *conn) error {
	if c.group = rand.N(2); c.group == 0 { //nolint:gosec // Only an order.
		return p.wrongCode(c)
	}
	return p.unknownUser(c)
}

// noCode is refused before it reaches the database.
func (p *crowd) noCode(c *conn) error {
	return c.call(p.keys[0], "/v1/verify", `{"user":"nobody","code":""}`, http.StatusBadRequest, `"INVALID_REQUEST"`)
}

func (p *crowd) rightCode(c *conn) error {
	u, code := p.withCode()
	return u.verify(c, code, "")
}

func (p *crowd) enrollment(c *conn) error {
	u := p.stranger()
	return c.call(u.key, "/v1/enroll", u.body(), http.StatusCreated, `"qr_data_url":"data:image/png;base64,iVBOR`)
}

// remember is rightCode from a browser that asks to be remembered.
func (p *crowd) remember(c *conn) error {
	u, code := p.withCode()
	err := u.verify(c, code, `,"remember_device":true`)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.devices = append(p.devices, device{u, fmt.Sprintf(`{"user":%q,"device_token":%q}`, u.name, c.quotedAfter(`"device_token":"`))})
	return err
}

func (p *crowd) deviceCheck(c *conn) error {
	p.mu.Lock()
	devices, turn := p.devices, p.checked
	p.checked++
	p.mu.Unlock()
	if len(devices) == 0 {
		return errors.New("no device has been remembered")
	}
	d := devices[turn%len(devices)]
	return c.call(d.key, "/v1/devices/check", d.body, http.StatusOK, `"user_id"`)
}

// signinByAPI is both calls of an app with its own screens.
func (p *crowd) signinByAPI(c *conn) error {
	u, code := p.withCode()
	ask := u.decide
	if p.firstRelease {
		ask = u.lookUp
	}
	if err := ask(c); err != nil {
		return err
	}
	return u.verify(c, code, "")
}

var flowResult = regexp.MustCompile(`mfa_result=(\w+)`)

// signinByPage is the app's two calls, and the browser's page and form between
// them. The browser has the style sheet and scripts in its cache.
func (p *crowd) signinByPage(c *conn) error {
	u, code := p.withCode()
	kind := "signin"
	if p.firstRelease {
		kind = "verify"
	}
	body := fmt.Sprintf(`{"user":%q,"kind":%q,"return_url":%q%s}`, u.name, kind, appOrigin, u.groups)
	err := c.call(u.key, "/v1/flows", body, http.StatusCreated, "/flow/")
	if err != nil {
		return err
	}
	flow, link := c.quotedAfter(`"flow_id":"`), "/flow/"+c.quotedAfter("/flow/")

	status, header, err := c.send(http.MethodGet, link, "", "")
	if err != nil || status != http.StatusOK {
		return errors.Join(err, fmt.Errorf("the page gave %d", status))
	}
	cookie, _, _ := strings.Cut(header.Get("Set-Cookie"), ";")
	status, header, err = c.send(http.MethodPost, link, "Content-Type: application/x-www-form-urlencoded\r\nCookie: "+cookie+"\r\n",
		"do=verify&code="+code+"&token="+c.quotedAfter(`name="token" value="`))
	result := flowResult.FindStringSubmatch(header.Get("Location") + header.Get("Refresh"))
	if err != nil || result == nil {
		return errors.Join(err, fmt.Errorf("the form gave %d and no result", status))
	}
	return c.call(u.key, "/v1/flows/redeem", fmt.Sprintf(`{"user":%q,"flow_id":%q,"result":%q}`, u.name, flow, result[1]), http.StatusOK, `"method":"totp"`)
}
