// Package bench measures the built program beside Kamailio, under SIPp. It has
// only benchmarks: see docs/reference/performance.md for how to run them.
package bench
