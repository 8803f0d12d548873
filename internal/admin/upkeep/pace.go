package upkeep

import "time"

// A pace spreads a long purge out, since one that runs flat out takes most of
// SQLite's single writer from sign-ins.
type pace struct {
	batches    int64
	firstEvent int64 // the id of the newest event at the first batch
}

// rest returns how long to wait after a batch. That is twice what the batch took,
// but nothing unless the purge has been half as fast again as the log has grown.
func (p *pace) rest(took time.Duration, lastEvent int64) time.Duration {
	p.batches++
	if p.batches == 1 {
		p.firstEvent = lastEvent
	}
	if 2*p.batches*batchRows < 3*(lastEvent-p.firstEvent) {
		return 0
	}
	return 2 * took
}
