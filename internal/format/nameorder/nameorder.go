// Package nameorder defines the order of vertex names, which numbers the
// vertices of a graph and of its archive alike.
package nameorder

import (
	"bytes"
	"cmp"
)

// IsNumber reports whether name is a decimal number with no leading zero.
func IsNumber(name []byte) bool {
	if len(name) == 0 || name[0] == '0' && len(name) > 1 {
		return false
	}
	for _, c := range name {
		if c-'0' > 9 {
			return false
		}
	}
	return true
}

// Compare puts numbers first, by value, and all other names after them, by
// their bytes. A graph with numeric ids then needs no string sort.
func Compare(a, b []byte) int {
	switch na, nb := IsNumber(a), IsNumber(b); {
	case na && !nb:
		return -1
	case nb && !na:
		return 1
	case na && len(a) != len(b):
		return cmp.Compare(len(a), len(b))
	}
	return bytes.Compare(a, b)
}
