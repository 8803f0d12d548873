package store

import "gorm.io/gorm/clause"

type setting struct {
	Name  string `gorm:"primaryKey"`
	Value string
}

// SwapSetting stores a value for the whole installation, and returns the one
// before, or "". Replicas that swap at once take turns.
func (tx *Tx) SwapSetting(name, value string) (string, error) {
	old, err := first[setting](tx.orm().Clauses(clause.Locking{Strength: clause.LockingStrengthUpdate}).Where("name = ?", name))
	switch {
	case err != nil:
		return "", err
	case old == nil:
		return "", tx.orm().Create(&setting{Name: name, Value: value}).Error
	case old.Value == value:
		return value, nil
	}
	return old.Value, tx.orm().Model(&setting{}).Where("name = ?", name).Update("value", value).Error
}
