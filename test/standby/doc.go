// Package standby tests calls that outlive their node, with a folder as the store.
package standby
