// Command stdlib prints the import graph of the Go standard library as an edge
// list. The line "a b" means that package a imports package b.
package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
)

func main() {
	if err := run(os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "stdlib:", err)
		os.Exit(1)
	}
}

func run(w io.Writer) error {
	list := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "std")
	// With cgo on, the graph would depend on whether a C compiler is installed.
	list.Env = append(os.Environ(), "CGO_ENABLED=0")
	list.Stderr = os.Stderr
	packages, err := list.Output()
	if err != nil {
		return fmt.Errorf("go list: %w", err)
	}
	out := bufio.NewWriter(w)
	for line := range strings.Lines(string(packages)) {
		names := strings.Fields(line)
		if len(names) == 1 {
			// A loop keeps a package that imports nothing in the graph.
			fmt.Fprintln(out, names[0], names[0])
		}
		for i := 1; i < len(names); i++ {
			fmt.Fprintln(out, names[0], names[i])
		}
	}
	return out.Flush()
}
