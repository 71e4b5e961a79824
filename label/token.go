package label

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"
)

// A token is "rl", the format version, "_", and these bytes in unpadded
// URL-safe base64:
//
//	1 byte    relation
//	8 bytes   fingerprint of the archive, little-endian
//	          the label
//	4 bytes   CRC-32C of the bytes before it, little-endian
const (
	// latestFormat is the latest format of tokens. A token has the format of its label's kind.
	latestFormat = 2
	tokenHead    = 9
	tokenTail    = 4
)

var (
	tokenEncoding = base64.RawURLEncoding.Strict()
	castagnoli    = crc32.MakeTable(crc32.Castagnoli)
)

// Token wraps a label as text that is safe in a URL, a shell or a table. The
// relation and the fingerprint are those of the label's archive.
func Token(r Relation, fingerprint uint64, label []byte) string {
	b := make([]byte, 0, tokenHead+len(label)+tokenTail)
	b = binary.LittleEndian.AppendUint64(append(b, byte(r)), fingerprint)
	b = append(b, label...)
	b = binary.LittleEndian.AppendUint32(b, crc32.Checksum(b, castagnoli))
	return "rl" + strconv.Itoa(formatOf(label)) + "_" + tokenEncoding.EncodeToString(b)
}

func formatOf(label []byte) int { return 1 + int(one(isFormat2(label))) }

// DecodeTokens answers the question that two tokens' archive was made for.
// Tokens from two archives give [ErrMismatch], and damaged ones [ErrMalformed].
func DecodeTokens(u, v string) (Answer, error) {
	a, err := openToken(u)
	if err != nil {
		return False, fmt.Errorf("first token: %w", err)
	}
	b, err := openToken(v)
	if err != nil {
		return False, fmt.Errorf("second token: %w", err)
	}
	if [tokenHead]byte(a) != [tokenHead]byte(b) {
		return False, ErrMismatch
	}
	return Decode(Relation(a[0]), a[tokenHead:], b[tokenHead:])
}

// openToken checks a token, and returns its bytes without the checksum.
func openToken(token string) ([]byte, error) {
	prefix, text, cut := strings.Cut(token, "_")
	digits, ours := strings.CutPrefix(prefix, "rl")
	version, err := strconv.ParseUint(digits, 10, 16)
	if !cut || !ours || err != nil {
		return nil, fmt.Errorf("%w: a token starts with rl1_ or rl2_", ErrMalformed)
	}
	if version < 1 || version > latestFormat {
		return nil, fmt.Errorf("token format %d is not known to this release, which reads format 1 or %d", version, latestFormat)
	}
	b, err := tokenEncoding.DecodeString(text)
	end := len(b) - tokenTail
	if err != nil || end < tokenHead || crc32.Checksum(b[:end], castagnoli) != binary.LittleEndian.Uint32(b[end:]) {
		return nil, fmt.Errorf("%w: the token is cut short or altered", ErrMalformed)
	}
	if int(version) != formatOf(b[tokenHead:end]) {
		return nil, fmt.Errorf("%w: the token says format %d, but holds a label of another format", ErrMalformed, version)
	}
	return b[:end], nil
}
