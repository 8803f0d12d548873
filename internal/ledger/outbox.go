package ledger

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
	"github.com/mfad/mfad/internal/store"
)

// Line names the queue for a channel's codes, or for its notices, which must not delay them.
func Line(channel string, notices bool) string {
	if notices {
		return channel + " notices"
	}
	return channel
}

// The place has the user, so that SQL cannot have one's failures noted against another.
func messagePlace(tenant scalar.ID, e store.Envelope) keyring.Place {
	return keyring.Place{Field: store.OutboxMessage.String(), Tenant: tenant, Owner: e.Subject, Row: e.ID}
}

// Post puts a message in the outbox, with this commit.
func (u *UserTx) Post(m mfa.Message, expires scalar.Time) {
	m.At = u.Now
	text, _ := json.Marshal(m) // It has nothing that could fail to.
	e := store.Envelope{ID: scalar.NewID(), Subject: u.User.ID, Line: Line(m.Channel, m.IsNotice()), DueAt: u.Now, ExpiresAt: expires}
	e.SealedMessage = u.Keys.Seal(messagePlace(u.Caller.Tenant.ID, e), secret.New(text))
	u.posted = append(u.posted, e)
	ledger, queue := u.tx.ledger, Queue{u.Caller.Tenant.ID, e.Line}
	u.Later(func() error {
		ledger.Bell.Ring(queue)
		return nil
	})
}

// OpenMessage is the reverse of UserTx.Post.
func (tx *Tx) OpenMessage(tenant scalar.ID, e store.Envelope) (m mfa.Message, err error) {
	text, err := tx.Keys.Open(messagePlace(tenant, e), e.SealedMessage)
	if err != nil {
		return m, err
	}
	if err := json.Unmarshal(text.Reveal(), &m); err != nil {
		return m, fmt.Errorf("decoding a message: %w", err)
	}
	return m, nil
}

// notify tells the user of an event, if it is one that they hear of. Every event passes
// through here, so no way of changing a factor can keep quiet. An address that no longer
// opens is passed over, as it must not stand in the way of a reset.
func (u *UserTx) notify(e audit.Entry) {
	notifyAddress, factors := u.User.Told(e.Type, e.Factor)
	var told []string
	tell := func(m mfa.Message, field string, holder scalar.ID, sealed scalar.Blob) {
		m.Purpose, m.About, m.Locale = e.Type, e.Method, cmp.Or(u.User.Locale, u.Locale)
		if m.To, _ = u.OpenText(field, holder, sealed); m.To != "" && !slices.Contains(told, strings.ToLower(m.To)) {
			told = append(told, strings.ToLower(m.To))
			u.Post(m, u.Now.Add(mfa.NoticeLife))
		}
	}
	if notifyAddress {
		tell(mfa.Message{Channel: api.MethodEmail}, mfa.NotifyField, u.User.ID, u.User.SealedNotify)
	}
	for _, f := range factors {
		tell(mfa.Message{Channel: f.Type, Factor: f.ID}, mfa.AddressField, f.ID, f.SealedAddress)
	}
}

// A Queue is one tenant's part of a Line.
type Queue struct {
	Tenant scalar.ID
	Line   string
}

// A Bell wakes this server's sender. It is only a hint: what it misses is found by looking.
type Bell struct {
	// Rung has a value while there is something to Answer.
	Rung chan struct{}

	mu     sync.Mutex
	queues map[Queue]bool
}

// Ring says that a queue may have a message.
func (b *Bell) Ring(q Queue) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.queues[q] = true
	select {
	case b.Rung <- struct{}{}:
	default:
	}
}

// Answer moves the queues that have been rung for into a set.
func (b *Bell) Answer(into map[Queue]bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	maps.Copy(into, b.queues)
	clear(b.queues)
}

// OutboxEmpty reports whether every message so far has been sent or given up.
func (l *Ledger) OutboxEmpty(ctx context.Context) (empty bool, err error) {
	err = l.Read(ctx, System(), func(tx *Tx) error {
		waiting, err := tx.Outbox().Waiting()
		empty = len(waiting) == 0
		return err
	})
	return Result(empty, err)
}
