package ledger

import (
	"sync"
	"time"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

const (
	// knownFor bounds how long a server goes by what it read from a store that was being
	// tampered with. A change that mfad makes counts at once.
	knownFor = 30 * time.Second
	maxKnown = 50_000
)

// knownGroups saves reading a user's groups at each request. That reads their tenant
// anyway, whose GroupsRevision says whether what is here still holds.
type knownGroups struct {
	mu       sync.Mutex
	byTenant map[scalar.ID]*edition
	size     int
}

// An edition has sound groups, each read after its tenant was seen to have this revision.
type edition struct {
	revision scalar.ID
	began    scalar.Time
	groups   groups
}

func (k *knownGroups) find(t *mfa.Tenant, now scalar.Time, name string) *store.Group {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.editionOf(t, now).groups[name]
}

func (k *knownGroups) keep(t *mfa.Tenant, now scalar.Time, read groups) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.size+len(read) > maxKnown {
		k.byTenant, k.size = nil, 0
	}
	e := k.editionOf(t, now)
	for name, g := range read {
		if g.Fault == nil && e.groups[name] == nil {
			e.groups[name] = g
			k.size++
		}
	}
}

func (k *knownGroups) editionOf(t *mfa.Tenant, now scalar.Time) *edition {
	e := k.byTenant[t.ID]
	if e != nil && e.revision == t.GroupsRevision && now.Sub(e.began).Abs() < knownFor {
		return e
	}
	if e != nil {
		k.size -= len(e.groups)
	} else if k.byTenant == nil {
		k.byTenant = map[scalar.ID]*edition{}
	}
	k.byTenant[t.ID] = &edition{t.GroupsRevision, now, groups{}}
	return k.byTenant[t.ID]
}
