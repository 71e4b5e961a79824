package objstore

import (
	"fmt"
	"strings"
)

// checkKey admits only keys that mean the same to every store, and that cannot
// name a file outside a directory store or one of its temporary files.
func checkKey(key string) error {
	for element := range strings.SplitSeq(key, "/") {
		if element == "" || element[0] == '.' || strings.ContainsFunc(element, forbidden) {
			return fmt.Errorf("invalid object key %q", key)
		}
	}
	return nil
}

func forbidden(r rune) bool {
	letter := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
	digit := '0' <= r && r <= '9'
	return !letter && !digit && r != '-' && r != '_' && r != '.'
}
