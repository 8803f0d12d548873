package hosted

import (
	"crypto/rand"
	"crypto/sha256"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"sync"
	"time"
)

// Sessions connects the middleware to an app's own session store.
type Sessions interface {
	// Load returns the browser's session, which is the zero value if it has none.
	Load(*http.Request) (Session, error)
	// Renew ends the browser's session, with all else that the app kept in it,
	// and starts one under a new id. The browser must be unable to alter it.
	// Its cookie must be SameSite=Lax, or it is not sent on the way back from mfad.
	Renew(http.ResponseWriter, *http.Request, Session) error
}

// An Updater is Sessions that can also change a session in place, which
// [Middleware.StepUp] needs.
type Updater interface {
	// Update replaces the Session, and keeps its id and all else that the app has in it.
	Update(http.ResponseWriter, *http.Request, Session) error
}

// A Session is the state of one browser, and can be stored as JSON. Both fields
// are set if one tab is away at mfad while the user is signed in.
type Session struct {
	User    *User    `json:"user,omitzero"`
	Pending *Pending `json:"pending,omitzero"`
}

// A User is signed in.
type User struct {
	// ID, Name, Locale and RequireMFA are those of the Account.
	ID, Name, Locale string
	RequireMFA       bool
	// UserID is how mfad's events and proofs name the user. It is empty for one
	// whom mfad does not know.
	UserID string
	// Method is one of the api.Method constants. With api.MethodNone and
	// api.MethodDevice the user showed no factor this time.
	Method string
}

// Pending is one tab's visit to mfad, after a password or for a step-up. It lets nobody in.
type Pending struct {
	FlowID  string
	Account Account
	// Confirms stands for the action and details of a step-up. Form is what the user
	// had posted, if Resend is set, and Result waits for the guarded request to redeem it.
	Confirms, Form, Result string `json:",omitzero"`
	Resend                 bool   `json:",omitzero"`
	// Earlier is the visit of another tab.
	Earlier *Pending `json:",omitzero"`
}

// maxPending is how many tabs of a browser can be at mfad at once.
const maxPending = 8

// pending lists the visits, newest first.
func (s Session) pending() (all []Pending) {
	for p := s.Pending; p != nil; p = p.Earlier {
		all = append(all, *p)
	}
	return all
}

// take splits off the newest visit that matches, if there is one.
func (s Session) take(match func(Pending) bool) (found *Pending, others []Pending) {
	all := s.pending()
	i := slices.IndexFunc(all, match)
	if i < 0 {
		return nil, all
	}
	return new(all[i]), slices.Delete(all, i, i+1)
}

// without drops the visits of a user who is leaving, if there is one.
func without(leaving *User, pending []Pending) []Pending {
	return slices.DeleteFunc(pending, func(p Pending) bool { return leaving != nil && p.Account.ID == leaving.ID })
}

func newSession(user *User, pending []Pending) Session {
	s := Session{User: user}
	for _, p := range slices.Backward(pending[:min(len(pending), maxPending)]) {
		p.Earlier, s.Pending = s.Pending, &p
	}
	return s
}

const sessionLife = 12 * time.Hour

// memory is the default Sessions.
type memory struct {
	secure bool
	name   string
	now    func() time.Time

	mu sync.Mutex
	// The keys are hashes, so that the time of a lookup tells nothing of an id.
	sessions map[[sha256.Size]byte]stored
	sweptAt  time.Time
}

type stored struct {
	Session
	expiresAt time.Time
}

var unfitForName = regexp.MustCompile(`\W`)

// newMemory names the cookie for the app's prefix, as other apps may share its host.
func newMemory(secure bool, prefix string) *memory {
	name := "mfad_session" + unfitForName.ReplaceAllString(prefix, "_")
	if secure {
		name = "__Host-" + name // which no sibling domain can set
	}
	return &memory{secure: secure, name: name, now: time.Now, sessions: map[[sha256.Size]byte]stored{}}
}

func (m *memory) key(r *http.Request) (key [sha256.Size]byte) {
	if cookie, err := r.Cookie(m.name); err == nil {
		key = sha256.Sum256([]byte(cookie.Value))
	}
	return key
}

func (m *memory) Load(r *http.Request) (Session, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if found := m.sessions[m.key(r)]; m.now().Before(found.expiresAt) {
		return found.Session, nil
	}
	return Session{}, nil
}

// Update does not bring back a session that another tab has ended.
func (m *memory) Update(_ http.ResponseWriter, r *http.Request, next Session) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if found, ok := m.sessions[m.key(r)]; ok {
		m.sessions[m.key(r)] = stored{next, found.expiresAt}
	}
	return nil
}

func (m *memory) Renew(w http.ResponseWriter, r *http.Request, next Session) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := m.now()
	if now.Sub(m.sweptAt) > time.Minute {
		m.sweptAt = now
		maps.DeleteFunc(m.sessions, func(_ [sha256.Size]byte, s stored) bool { return !now.Before(s.expiresAt) })
	}
	delete(m.sessions, m.key(r))
	cookie := &http.Cookie{ //nolint:gosec // Secure wherever the app has TLS.
		Name: m.name, Path: "/", HttpOnly: true, Secure: m.secure, SameSite: http.SameSiteLaxMode, MaxAge: -1,
	}
	if next != (Session{}) {
		cookie.Value, cookie.MaxAge = rand.Text(), 0
		m.sessions[sha256.Sum256([]byte(cookie.Value))] = stored{next, now.Add(sessionLife)}
	}
	http.SetCookie(w, cookie)
	return nil
}
