package pages

import (
	"cmp"
	"encoding/hex"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/flow"
	"github.com/mfad/mfad/internal/origin"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/web/peer"
)

const (
	flowCookie = "mfad_flow"
	// backCookie has the app's origin and the flow's locale, for after the flow is gone.
	backCookie = "mfad_back"
	// devicesCookie is followed by a tenant's id.
	devicesCookie = "mfad_devices_"
	// offeredCookie lists users' tags, each with the time of their last offer.
	offeredCookie    = "mfad_offered"
	invitationCookie = "mfad_invitation"

	// flowCookieLife only tidies up: the flow itself ends sooner.
	flowCookieLife = 24 * time.Hour
	// maxListed is how many users a cookie's list has room for.
	maxListed = 20
)

func (r *request) browser() flow.Browser {
	invitation, _ := hex.DecodeString(r.cookie(invitationCookie)) // A damaged one resumes nothing.
	return flow.Browser{
		Link: api.Secret(r.c.Param("link")), Cookie: api.Secret(r.cookie(flowCookie)), From: peer.EndUser(r.c),
		Devices: r.deviceTokens, Offered: r.lastOffer, Invitation: invitation,
		Language: func(locale, fallback string) string { return r.language(locale, fallback).Tag },
	}
}

// deviceTokens returns the newest first. Nothing says whose each one is.
func (r *request) deviceTokens(tenant scalar.ID) (tokens []api.Secret) {
	for _, token := range r.list(devicesCookie + tenant.String()) {
		tokens = append(tokens, api.Secret(token))
	}
	return tokens
}

func (r *request) lastOffer(tag string) scalar.Time {
	for _, entry := range r.list(offeredCookie) {
		if digits, ok := strings.CutPrefix(entry, tag); ok {
			at, _ := strconv.ParseInt(digits, 10, 64)
			return scalar.Time(at)
		}
	}
	return 0
}

// list reads a cookie that has an entry for each of a browser's users.
func (r *request) list(name string) []string {
	entries := strings.FieldsFunc(r.cookie(name), func(c rune) bool { return c == '.' })
	return entries[:min(len(entries), maxListed)]
}

// putFirst writes such a cookie, with key and value in place of any entry with that key.
func (r *request) putFirst(name, key, value string, life time.Duration) {
	others := slices.DeleteFunc(r.list(name), func(entry string) bool { return strings.HasPrefix(entry, key) })
	entries := append([]string{key + value}, others[:min(len(others), maxListed-1)]...)
	r.setCookie(name, strings.Join(entries, "."), r.path, life)
}

func (r *request) setCookies() {
	at := r.at
	if string(at.Cookie) != r.cookie(flowCookie) {
		r.setCookie(flowCookie, string(at.Cookie), r.self(), flowCookieLife)
		if len(at.Tenant.Origins) > 1 || at.Locale != "" {
			_, app, _ := origin.Parse(at.Back)
			r.setCookie(backCookie, url.QueryEscape(app+" "+at.Locale), r.self(), flowCookieLife)
		}
	}
	if at.OfferTag != "" {
		r.putFirst(offeredCookie, at.OfferTag, strconv.FormatInt(int64(at.Now), 10), flow.OfferEvery)
	}
	if at.DeviceToken != "" {
		r.putFirst(devicesCookie+at.Tenant.ID.String(), string(at.DeviceToken), "", at.DeviceEnds.Sub(at.Now))
	}
	if at.Invitation != nil {
		r.setCookie(invitationCookie, hex.EncodeToString(at.Invitation), r.path, at.InvitationEnds.Sub(at.Now))
	}
}

// wayBack returns the link to the app and the flow's locale. Once the flow is gone,
// the link is to a front page, and a cookie can only pick among the tenant's.
func (r *request) wayBack() (link, locale string) {
	if r.at.Back != "" {
		return r.at.Back, r.at.Locale
	}
	app, locale, _ := strings.Cut(r.cookie(backCookie), " ")
	if slices.Contains(r.at.Tenant.Origins, app) {
		link = origin.Home([]string{app})
	}
	return cmp.Or(link, origin.Home(r.at.Tenant.Origins)), locale
}

func (r *request) cookieName(name string) string {
	if r.secure {
		return "__Secure-" + name
	}
	return name
}

func (r *request) cookie(name string) string {
	value, _ := r.c.Cookie(r.cookieName(name))
	return value
}

// setCookie is Lax, since the browser arrives from the app's site.
func (r *request) setCookie(name, value, path string, life time.Duration) {
	http.SetCookie(r.c.Writer, &http.Cookie{ //nolint:gosec // Secure wherever there is TLS.
		Name: r.cookieName(name), Value: value, Path: path, MaxAge: int(life.Seconds()),
		HttpOnly: true, Secure: r.secure, SameSite: http.SameSiteLaxMode,
	})
}
