package store

import (
	"encoding/json"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

type setting struct {
	Name  string `gorm:"primaryKey"`
	Value string
}

// Swap stores a value for the whole installation, and returns the one
// before, or "". Replicas that swap at once take turns.
func (tab SettingTable) Swap(name, value string) (string, error) {
	old, err := first[setting](tab.tx.orm().Clauses(clause.Locking{Strength: clause.LockingStrengthUpdate}).Where("name = ?", name))
	switch {
	case err != nil:
		return "", err
	case old == nil:
		return "", tab.tx.orm().Create(&setting{Name: name, Value: value}).Error
	case old.Value == value:
		return value, nil
	}
	return old.Value, tab.tx.orm().Model(&setting{}).Where("name = ?", name).Update("value", value).Error
}

// Read decodes a setting that holds JSON into value, and reports whether
// there was one.
func (tab SettingTable) Read(name string, value any) (found bool, err error) {
	return decodeSetting(tab.tx.orm(), name, value)
}

// Lock is Read for a value that the transaction is going to
// change. Replicas take turns.
func (tab SettingTable) Lock(name string, value any) (found bool, err error) {
	return decodeSetting(tab.tx.orm().Clauses(clause.Locking{Strength: clause.LockingStrengthUpdate}), name, value)
}

func decodeSetting(query *gorm.DB, name string, value any) (bool, error) {
	row, err := first[setting](query.Where("name = ?", name))
	if err != nil || row == nil {
		return false, err
	}
	if err := json.Unmarshal([]byte(row.Value), value); err != nil {
		return false, fmt.Errorf("the row %q of the table settings is damaged: %w", name, err)
	}
	return true, nil
}

// Write stores value as JSON.
func (tab SettingTable) Write(name string, value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	_, err = tab.Swap(name, asciiJSON(string(text)))
	return err
}

// asciiJSON escapes all but ASCII, so that any text fits a database in any encoding.
func asciiJSON(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return text
	}
	var ascii []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if unit < utf8.RuneSelf {
			ascii = append(ascii, byte(unit))
		} else {
			ascii = fmt.Appendf(ascii, `\u%04x`, unit)
		}
	}
	return string(ascii)
}
