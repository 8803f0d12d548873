// Package damage changes a store behind mfad's back, as an operator can by a slip or a
// thief on purpose. It checks that nobody gains by it, that only those whom it touches
// are refused, and that each cure works.
package damage
