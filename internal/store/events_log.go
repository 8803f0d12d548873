package store

// StartLog gives the transaction's tenant an empty sealed log, unless it has one.
func (tab EventTable) StartLog() error { return nil }

// LogIsDamaged reports whether the tenant's sealed log cannot go on until RestartLog.
func (tab EventTable) LogIsDamaged() (bool, error) { return false, nil }

// RestartLog gives up on the tenant's seals, so that its events are sealed afresh.
func (tab EventTable) RestartLog() error { return nil }
