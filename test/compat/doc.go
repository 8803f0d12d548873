// Package compat holds mfad to its promise that what a release stored opens,
// whole, in every later one.
//
// Each directory of testdata is what one schema version left behind: a dump of
// each store, the policy and OpenAPI files, and the secrets that go with them,
// which were made for this test and guard nothing. Its directory grants has a second
// pair of dumps, with every kind of grant in them. Those files never change. For
// each release with a new migration, add a directory:
//
//	go run ./internal/testkit/pgtest/withpostgres go test ./test/compat -record v3
package compat
