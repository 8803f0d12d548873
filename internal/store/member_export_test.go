package store

// PlansOfMemberSearch returns how the database would run each query behind a search.
func (tx *Tx) PlansOfMemberSearch(rule LockRule) (plans map[string]string, err error) {
	c := cohort{enrolled: true, status: "active"}
	all, unlocked := MemberFilter{LockRule: rule, After: lowestID}, MemberFilter{LockRule: rule, After: lowestID, Locked: new(false)}
	plans = map[string]string{}
	for name, queue := range map[string]func(){
		"leap":     func() { tx.queueCohortAfter(nil, c) },
		"cohort":   func() { tx.queueCohort(nil, c, all, highestID, 100) },
		"unlocked": func() { tx.queueCohort(nil, c, unlocked, highestID, 100) },
		"labelled": func() {
			tx.queueLabelled(nil, MemberFilter{LockRule: rule, After: lowestID, Group: "acme", Factor: "totp"}, 100)
		},
		"locked": func() { tx.queueLocked(nil, all, 100) },
	} {
		queue()
		if plans[name], err = tx.planOfQueued(); err != nil {
			return nil, err
		}
	}
	return plans, nil
}
