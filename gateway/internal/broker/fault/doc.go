// Package fault is the error that the broker's services return. Its [Kind] says what the caller should do, and
// each front maps the kinds to its own protocol once. [From] translates the engine's errors.
package fault
