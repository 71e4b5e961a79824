package reachlabel_test

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

const module = "github.com/reachlabel/reachlabel"

func goCommand(t *testing.T, dir string, env []string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), env...), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("go %v: %v\n%s", args, err, &stderr)
	}
	return string(out)
}

// The program is the README's, and the second file uses the API as release 1 had it.
func TestAProgramInAnotherModule(t *testing.T) {
	_, code, _ := strings.Cut(string(testbed.Must(os.ReadFile("README.md"))), "```go\n")
	code, _, _ = strings.Cut(code, "```")
	dir := t.TempDir()
	for name, text := range map[string]string{
		"go.mod":      "module example.com/outside\n\ngo 1.26.0\n",
		"go.work":     fmt.Sprintf("go 1.26.0\n\nuse .\nuse %q\n", testbed.Must(os.Getwd())),
		"main.go":     fmt.Sprintf("package main\nimport (\"context\"; \"fmt\"; \"log\"; %q; %q)\nfunc main() {\n%s}\n", module, module+"/archive", code),
		"release1.go": string(testbed.Must(os.ReadFile("testdata/release1.go"))),
	} {
		testbed.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	if got := goCommand(t, dir, []string{"GOWORK=" + filepath.Join(dir, "go.work"), "GOFLAGS="}, "run", "."); got != "true <nil>\n" {
		t.Errorf("it printed %q", got)
	}
}

func isInternal(path string) bool {
	return strings.HasPrefix(path, module) && strings.Contains(path, "/internal/")
}

func publicObjects(t *testing.T) (objects []types.Object) {
	files := map[string]string{}
	var public []string
	for line := range strings.Lines(goCommand(t, ".", nil, "list", "-export", "-deps", "-f", "{{.Name}}\t{{.ImportPath}}\t{{.Export}}", "./...")) {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		files[fields[1]] = fields[2]
		if strings.HasPrefix(fields[1], module) && !isInternal(fields[1]) && fields[0] != "main" {
			public = append(public, fields[1])
		}
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(files[path]) })
	for _, path := range public {
		scope := testbed.Must(compiled.Import(path)).Scope()
		for _, name := range scope.Names() {
			if token.IsExported(name) {
				objects = append(objects, scope.Lookup(name))
			}
		}
	}
	return objects
}

// mentions calls visit with each named type that an outside program meets in a type.
func mentions(t types.Type, visit func(*types.Named)) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		visit(t)
	case *types.Map:
		mentions(t.Key(), visit)
		mentions(t.Elem(), visit)
	case interface{ Elem() types.Type }:
		mentions(t.Elem(), visit)
	case *types.Signature:
		mentions(t.Params(), visit)
		mentions(t.Results(), visit)
	case *types.Tuple:
		for v := range t.Variables() {
			mentions(v.Type(), visit)
		}
	case *types.Struct:
		for field := range t.Fields() {
			if field.Exported() {
				mentions(field.Type(), visit)
			}
		}
	case *types.Interface:
		for method := range t.Methods() {
			mentions(method.Type(), visit)
		}
	}
}

func TestEveryTypeInAPublicSignatureHasAPublicName(t *testing.T) {
	objects, named := publicObjects(t), map[string]bool{}
	for _, o := range objects {
		if _, isType := o.(*types.TypeName); isType {
			named[types.Unalias(o.Type()).String()] = true
		}
	}
	for _, o := range objects {
		check := func(met *types.Named) {
			if name := met.String(); strings.HasPrefix(name, module) && !named[name] {
				t.Errorf("%s.%s shows %s", o.Pkg().Name(), o.Name(), name)
			}
		}
		mentions(o.Type().Underlying(), check)
		declared, isNamed := types.Unalias(o.Type()).(*types.Named)
		// The methods of the deprecated options are no part of the library.
		if !isNamed || o.Name() == "TableOptions" {
			continue
		}
		for method := range declared.Methods() {
			if method.Exported() {
				mentions(method.Type(), check)
			}
		}
	}
}
