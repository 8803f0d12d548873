// Package config carries the shipped policy file inside the binary, so that
// mfad runs with no file beside it.
package config

import _ "embed" // for go:embed

// Default is schema_tuning.yaml as shipped. Callers must not change it.
//
//go:embed schema_tuning.yaml
var Default []byte
