// Package sealed lets an exported field or result hold a value that only Tandem's own
// packages can open. Otherwise all that can be reached from it would be promised for good.
package sealed

// A Value holds a T. The zero Value holds the zero T.
type Value[T any] struct{ inside T }

// New seals v.
func New[T any](v T) Value[T] { return Value[T]{v} }

// Open returns what was sealed.
func Open[T any](v Value[T]) T { return v.inside }
