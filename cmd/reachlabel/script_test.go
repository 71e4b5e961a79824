package main

import (
	"errors"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"reachlabel": main})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": scriptStatus, "capture": scriptCapture, "damage": scriptDamage,
		},
	})
}

// status N ARGS... runs reachlabel and demands that exit status.
func scriptStatus(ts *testscript.TestScript, _ bool, args []string) {
	err := ts.Exec("reachlabel", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

// capture NAME... sets variables to the lines that the last command printed.
func scriptCapture(ts *testscript.TestScript, _ bool, names []string) {
	lines := strings.Fields(ts.ReadFile("stdout"))
	if len(lines) != len(names) {
		ts.Fatalf("got %d lines, want %d", len(lines), len(names))
	}
	for i, name := range names {
		ts.Setenv(name, lines[i])
	}
}

// damage cut|flip OFFSET FROM TO copies a file badly. A negative offset counts
// from the end.
func scriptDamage(ts *testscript.TestScript, _ bool, args []string) {
	file := []byte(ts.ReadFile(args[2]))
	at, err := strconv.Atoi(args[1])
	ts.Check(err)
	at = (at + len(file)) % len(file)
	if args[0] == "cut" {
		file = file[:at]
	} else {
		file[at] ^= 2
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[3]), file, 0o600))
}
