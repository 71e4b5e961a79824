package formats

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"github.com/reachlabel/reachlabel/internal/bitmat"
)

var dimacsStart = regexp.MustCompile(`\A(c.*\n|\s)*p\s+[A-Za-z]+\s+\d+\s+\d+\s`)

func looksLikeDIMACS(head []byte) bool { return dimacsStart.Match(head) }

func (l *Loader) readDIMACS(r io.Reader) (line int, err error) {
	lines := bufio.NewScanner(r)
	var m bitmat.Matrix
	var n, edges int
	for lines.Scan() {
		line++
		f := bytes.Fields(lines.Bytes())
		if len(f) < 3 || f[0][0] == 'c' || f[0][0] == 'n' {
			continue
		}
		if f[0][0] == 'p' {
			if n, _ = strconv.Atoi(string(f[2])); n > bitmat.MaxSide {
				return line, fmt.Errorf("the limit is %d vertices", bitmat.MaxSide)
			}
			edges, _ = strconv.Atoi(string(f[3]))
			m = bitmat.New(n, n)
			continue
		}
		u, _ := strconv.Atoi(string(f[1]))
		v, _ := strconv.Atoi(string(f[2]))
		if min(u, v) < 1 || max(u, v) > n {
			return line, fmt.Errorf("the vertices are 1 to %d", n)
		}
		if edges--; u != v {
			m.Row(u - 1).Add(v - 1)
			if f[0][0] == 'e' {
				m.Row(v - 1).Add(u - 1)
			}
		}
	}
	if edges != 0 && lines.Err() == nil {
		return line, errors.New("the number of edges is not that of the p line")
	}
	return line, errors.Join(lines.Err(), l.addMatrix(m, 1))
}
