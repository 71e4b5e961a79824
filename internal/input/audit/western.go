package audit

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// rareInWestern are the bytes that Windows-1252 leaves out or that its users hardly
// write. Other code pages keep letters there.
const rareInWestern = "\x81\x82\x83\x86\x87\x88\x89\x8d\x8f\x90\x98\x9d"

// IsWestern reports whether text could be Windows-1252. Western words have at most
// two accents in a row, where Cyrillic, Greek and Asian ones have no other bytes.
func IsWestern(text []byte) bool {
	run := 0
	for _, c := range text {
		run++
		if c < utf8.RuneSelf || c == '\xa0' {
			run = 0
		} else if run > 2 || strings.IndexByte(rareInWestern, c) >= 0 {
			return false
		}
	}
	return true
}

// FromWestern returns a field as UTF-8, taking it for Windows-1252 if it is not that already.
func FromWestern(field []byte) []byte {
	if utf8.Valid(field) {
		return field
	}
	decoded := make([]byte, 0, 2*len(field))
	for _, c := range bytes.Trim(field, " ") {
		decoded = utf8.AppendRune(decoded, charmap.Windows1252.DecodeByte(c))
	}
	return bytes.Trim(decoded, " \u00a0")
}
