//go:build !linux

package yamlfile

import "math"

func reserve() (room int, release func()) { return math.MaxInt, func() {} }
