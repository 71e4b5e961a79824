// Command bench prints the tables of docs/performance.md. It encodes each graph
// with the real command, checks the answers, and times them beside two baselines.
//
//	go -C tools/bench run . [-peer PROGRAM] [FOLDER | FILE | FAMILY:N]...
package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/reachlabel/reachlabel/label"
)

var (
	peer     = flag.String("peer", "", peerUsage)
	relation = flag.String("relation", "reach", "what the labels decide")
)

var defaultFamilies = []string{
	"citation:200000", "random-dag:200000", "grid:250000", "path:1000000", "cyclic:2000000", "three-layer:4096", "sandwich:4096",
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	if err := run(context.Background(), flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, args []string) error {
	r, err := label.ParseRelation(*relation)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "reachlabel-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b := bench{dir: dir, program: filepath.Join(dir, "reachlabel.exe"), relation: r}
	if err := build(b.program); err != nil {
		return err
	}
	if !strings.Contains(strings.Join(args, " "), ":") && r == label.Reach {
		args = append(args, defaultFamilies...)
	}
	var results []result
	for _, arg := range args {
		files, err := b.inputs(arg)
		if err != nil {
			return err
		}
		for _, file := range files {
			log.Println("measuring", filepath.Base(file))
			result, err := b.measure(ctx, file)
			if err != nil {
				return fmt.Errorf("%s: %w", file, err)
			}
			results = append(results, result)
		}
	}
	fmt.Print(tables(results))
	return nil
}

// build works in the main module, since this one lacks the command's dependencies.
func build(program string) error {
	root, err := command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/reachlabel/reachlabel")
	if err == nil {
		_, err = command("go", "-C", strings.TrimSpace(string(root)), "build", "-o", program, "./cmd/reachlabel")
	}
	return err
}

type bench struct {
	dir, program string
	relation     label.Relation
}

// inputs lists a folder's files, or generates a family's.
func (b bench) inputs(arg string) ([]string, error) {
	if info, err := os.Stat(arg); err == nil && info.IsDir() {
		return filepath.Glob(filepath.Join(arg, "*"))
	} else if err == nil {
		return []string{arg}, nil
	}
	family, n, _ := strings.Cut(arg, ":")
	file := filepath.Join(b.dir, family+"-"+n+".d6")
	if strings.Contains(" path grid random-dag citation cyclic ring tree cube core ", " "+family+" ") {
		file = strings.TrimSuffix(file, "d6") + "txt"
	}
	_, err := command(b.program, "gen", family, n, "-o", file)
	return []string{file}, err
}

func command(name string, args ...string) (stdout []byte, err error) {
	var stderr bytes.Buffer
	cmd := exec.Command(name, args...)
	cmd.Stderr = &stderr
	if stdout, err = cmd.Output(); err != nil {
		err = fmt.Errorf("%s: %w: %s", filepath.Base(name), err, &stderr)
	}
	return stdout, err
}
