package main

import (
	"os"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

func TestTheReadersHaveTheCommandsVersion(t *testing.T) {
	for file, prefix := range map[string]string{
		"python/reachlabel/__init__.py": "__version__ = ",
		"js/reachlabel.js":              "export const version = ",
		"js/package.json":               `  "version": `,
	} {
		text := string(testbed.Must(os.ReadFile("../../clients/" + file)))
		if want := prefix + `"` + release + `"`; !strings.Contains(text, "\n"+want) {
			t.Errorf("%s has no line that starts with %s", file, want)
		}
	}
}
