// Package scalar has the three values that the model is made of: ids, times and bytes.
package scalar

import (
	"bytes"
	"database/sql/driver"
	"fmt"
	"time"

	"github.com/google/uuid"
)

// ID, Time and Blob compare with ==, so whole rows do too. Each stores its zero
// value as NULL.

// An ID is a UUID.
type ID [16]byte

// NewID returns an id that sorts after earlier ones, which keeps inserts at
// the warm end of each index.
func NewID() ID { return ID(uuid.Must(uuid.NewV7())) }

// ParseID reads an id. Anything else gives the zero ID, which matches no row.
func ParseID(text string) ID {
	id, err := uuid.Parse(text)
	if err != nil {
		return ID{}
	}
	return ID(id)
}

// IsZero reports whether there is no id.
func (id ID) IsZero() bool { return id == ID{} }

// Compare orders ids as both stores do.
func (id ID) Compare(other ID) int { return bytes.Compare(id[:], other[:]) }

// String returns the usual form of a UUID, or "" for the zero ID.
func (id ID) String() string {
	if id.IsZero() {
		return ""
	}
	return uuid.UUID(id).String()
}

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (id *ID) UnmarshalText(text []byte) error {
	*id = ParseID(string(text))
	return nil
}

// Value implements driver.Valuer.
func (id ID) Value() (driver.Value, error) {
	if id.IsZero() {
		return nil, nil
	}
	return id[:], nil
}

// Scan implements sql.Scanner. What is no id becomes one that nothing has. Its row then
// fails its proof, where an error would fail the query for every other row too.
func (id *ID) Scan(src any) error {
	*id = ID{}
	if (*uuid.UUID)(id).Scan(src) != nil {
		*id = ID(uuid.Max)
	}
	return nil
}

// An id that is derived from a user's identifier is marked as a UUID of version
// 8, so that it is never taken for a member's own.
const versionByte, derivedVersion = 6, 0x80

// AsDerived marks an id as derived from an identifier.
func (id ID) AsDerived() ID {
	id[versionByte] = id[versionByte]&0x0f | derivedVersion
	return id
}

// IsDerived reports whether an id has the mark of AsDerived.
func (id ID) IsDerived() bool { return id[versionByte]&0xf0 == derivedVersion }

// A Time is milliseconds since 1970. Zero means never.
type Time int64

// At converts a time.Time.
func At(t time.Time) Time {
	if t.IsZero() {
		return 0
	}
	return Time(t.UnixMilli())
}

// UTC converts to a time.Time.
func (t Time) UTC() time.Time {
	if t == 0 {
		return time.Time{}
	}
	return time.UnixMilli(int64(t)).UTC()
}

// Add returns the time d later.
func (t Time) Add(d time.Duration) Time { return t + Time(d.Milliseconds()) }

// Sub returns the time since earlier.
func (t Time) Sub(earlier Time) time.Duration { return time.Duration(t-earlier) * time.Millisecond }

// Passed reports whether t is set and now has reached it.
func (t Time) Passed(now Time) bool { return t != 0 && t <= now }

// Pending reports whether a deadline is still to come, and by no more than longest.
// One that is further off was set by a clock that had jumped ahead, and is void.
func (t Time) Pending(now Time, longest time.Duration) bool { return now < t && t <= now.Add(longest) }

// Value implements driver.Valuer.
func (t Time) Value() (driver.Value, error) {
	if t == 0 {
		return nil, nil
	}
	return int64(t), nil
}

// Scan implements sql.Scanner.
func (t *Time) Scan(src any) error {
	switch v := src.(type) {
	case nil:
		*t = 0
	case int64:
		*t = Time(v)
	case time.Time:
		*t = At(v)
	default:
		return fmt.Errorf("a %T is not a time", src)
	}
	return nil
}

// A Blob is bytes that never change.
type Blob string

// Value implements driver.Valuer.
func (b Blob) Value() (driver.Value, error) {
	if b == "" {
		return nil, nil
	}
	return []byte(b), nil
}

// Scan implements sql.Scanner.
func (b *Blob) Scan(src any) error {
	v, ok := src.([]byte)
	if !ok && src != nil {
		return fmt.Errorf("a %T is not bytes", src)
	}
	*b = Blob(v)
	return nil
}
