package main

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/secret"
)

// A population is enrolled users, dealt round one or more tenants. Its turns go
// through them in a random order, so that nobody appears twice before all have
// appeared, and no two calls in a row touch neighbouring rows.
type population struct {
	keys      []string // an API key for each tenant
	order     []int
	lastStep  []atomic.Int64
	turn      atomic.Int64
	strangers atomic.Int64
	// groups is how many there are for them to be in. Their app names theirs at each sign-in.
	groups int
}

// A user is one turn: whose it is, the API key of their tenant, and any field for their groups.
type user struct{ name, key, groups string }

func userName(n int) string { return fmt.Sprintf("user-%d@example.com", n) }

func userKey(n int) otp.Key {
	seed := sha256.Sum256([]byte(userName(n)))
	return otp.Standard(secret.New(seed[:20]))
}

// writeUsers writes a CSV file of every stride-th user from up to to, each with
// ten recovery codes.
func writeUsers(path string, from, to, stride int) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	_, _ = w.WriteString("user,secret,recovery_codes\n")
	for n := from; n < to; n += stride {
		_, _ = fmt.Fprintf(w, "%s,%s,", userName(n), userKey(n).RevealBase32())
		for _, letter := range "ABCDEFGHJ" {
			_, _ = fmt.Fprintf(w, "%c%07d|", letter, n)
		}
		_, _ = fmt.Fprintf(w, "K%07d\n", n)
	}
	return errors.Join(w.Flush(), file.Close())
}

func (p *population) grow(size int) {
	p.order = rand.Perm(size) //nolint:gosec // Only an order.
	p.lastStep = slices.Grow(p.lastStep, size)[:size]
}

func (p *population) next() int { return p.order[int(p.turn.Add(1))%len(p.order)] }

func (p *population) user(n int) user {
	u := user{name: userName(n), key: p.keys[n%len(p.keys)]}
	if p.groups > 0 {
		u.groups = fmt.Sprintf(`,"groups":[%q,%q,%q]`, groupName(n%p.groups), groupName((n+1+n/7)%p.groups), groupName((n+2+n/3)%p.groups))
	}
	return u
}

func (p *population) stranger() user {
	return user{name: userName(-int(p.strangers.Add(1))), key: p.keys[0]}
}

// withCode returns the next user, and a code of theirs that will pass.
func (p *population) withCode() (user, string) {
	for {
		n := p.next()
		key := userKey(n)
		now, last := key.Step(time.Now()), p.lastStep[n].Load()
		// A user whose turn comes round within a step has one more in the window.
		if step := max(now, last+1); step <= now+1 && p.lastStep[n].CompareAndSwap(last, step) {
			// One code in a million is also a neighbouring step's, and may be a replay.
			if code, _ := key.Code(step); !sharedWithNeighbour(key, step, code) {
				return p.user(n), code
			}
		}
	}
}

func sharedWithNeighbour(key otp.Key, step int64, code string) bool {
	steps, _ := key.Match(code, time.Unix(step*int64(key.Period), 0), 2)
	return len(steps) > 1
}
