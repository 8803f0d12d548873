package ledger

// AsReleased is About as earlier releases had it, which only lower-cased a name.
func (c Caller) AsReleased(user string) *Request {
	return &Request{Caller: c, identifier: lower(user)}
}
