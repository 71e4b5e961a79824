package main

import (
	"strings"
	"testing"
)

func TestPrintsImports(t *testing.T) {
	var out strings.Builder
	if err := run(&out); err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{"net/http io", "fmt unicode/utf8", "unsafe unsafe"} {
		if !strings.Contains(out.String(), "\n"+line+"\n") {
			t.Errorf("no line %q", line)
		}
	}
}
