//go:build unix

package main

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/reachlabel/reachlabel"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

func TestServeReloadsAtAHangup(t *testing.T) {
	path, address := filepath.Join(t.TempDir(), "g.labels"), testbed.Address()
	encode := func(from, to string) {
		var file strings.Builder
		testbed.NoError(t, reachlabel.EncodeTo(t.Context(), reachlabel.Edges([][2]string{{from, to}}), &file, reachlabel.Options{}))
		testbed.NoError(t, os.WriteFile(path, []byte(file.String()), 0o600))
	}
	answers := func(want string) bool {
		response, err := http.Get("http://" + address + "/v1/query?from=a&to=b")
		if err != nil {
			return false
		}
		defer response.Body.Close()
		return strings.Contains(string(testbed.Must(io.ReadAll(response.Body))), want)
	}
	encode("a", "b")
	server := testbed.Start(t, nil, "reachlabel", "serve", path, "--listen", address, "--reload-every", "-1s")
	testbed.Await(t, "the first answer", func() bool { return answers("true") })
	encode("b", "a")
	if !answers("true") {
		t.Error("a file that was overwritten changed the answer before the signal")
	}
	testbed.NoError(t, server.Process.Signal(syscall.SIGHUP))
	testbed.Await(t, "the second answer", func() bool { return answers("false") })
}
