// Package testbed starts real servers on loopback for tests. They are the
// versions pinned in tools/go.mod, which Go builds at first use and then caches.
package testbed

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

// tools maps a tool's name to a function that builds it once.
var tools sync.Map

func tool(t testing.TB, name string) string {
	t.Helper()
	build, _ := tools.LoadOrStore(name, sync.OnceValues(func() ([]byte, error) {
		_, here, _, _ := runtime.Caller(0)
		cmd := exec.Command("go", "tool", "-n", name)
		cmd.Dir, cmd.Env = filepath.Join(filepath.Dir(here), "..", "..", "..", "tools"), append(os.Environ(), "CGO_ENABLED=0")
		cmd.Stderr = os.Stderr
		// The first run names a temporary file, and the second the cached copy.
		if err := cmd.Run(); err != nil {
			return nil, err
		}
		again := exec.Command(cmd.Path, cmd.Args[1:]...)
		again.Dir, again.Env = cmd.Dir, cmd.Env
		return again.Output()
	}))
	path, err := build.(func() ([]byte, error))()
	if err != nil {
		t.Fatalf("building %s: %v", name, err)
	}
	return strings.TrimSpace(string(path))
}

// A Process is killed when its test ends, which shows its output if it failed.
type Process struct {
	*exec.Cmd
	// Exited is closed when it has.
	Exited chan struct{}

	mu     sync.Mutex
	output bytes.Buffer
}

// Start runs a program with more environment.
func Start(t testing.TB, env []string, program string, args ...string) *Process {
	p := &Process{Cmd: exec.Command(program, args...), Exited: make(chan struct{})}
	p.Env, p.Stdout, p.Stderr = append(os.Environ(), env...), p, p
	if err := p.Start(); err != nil {
		t.Error(err)
		close(p.Exited)
		return p
	}
	go func() {
		_ = p.Wait() // ProcessState has the result.
		close(p.Exited)
	}()
	t.Cleanup(func() {
		p.Kill()
		if t.Failed() {
			output := p.Printed()
			t.Logf("%s %v:\n%s", filepath.Base(program), args, output[max(0, len(output)-3000):])
		}
	})
	return p
}

// StartTool runs one of the pinned servers with no arguments but those given.
func StartTool(t testing.TB, name string, args ...string) *Process {
	return Start(t, nil, tool(t, name), args...)
}

func (p *Process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(b)
}

// Printed returns the output so far.
func (p *Process) Printed() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// Kill is kill -9.
func (p *Process) Kill() {
	_ = p.Process.Kill() // It may have exited.
	<-p.Exited
}

// Await polls a condition. Its limit only turns a hang into a failure.
func Await(t testing.TB, what string, met func() bool) bool {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !met(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) || t.Failed() {
			t.Errorf("gave up waiting for %s", what)
			return false
		}
	}
	return true
}

// Address finds a free port. It lies below the ports that the system hands out
// by itself, so that it stays free while its server restarts.
func Address() string {
	for {
		address := fmt.Sprintf("127.0.0.1:%d", 10000+rand.IntN(22000))
		claim, err := net.ListenPacket("udp", address)
		if err != nil {
			continue
		}
		claims.Store(address, claim)
		if l, err := net.Listen("tcp", address); err == nil && l.Close() == nil {
			return address
		}
	}
}

// claims holds the UDP twin of each port given out. That keeps the tests of
// other packages, which are other processes, from choosing it too.
var claims sync.Map

// Answers reports whether a URL gives 200.
func Answers(url string) bool {
	client := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{
		DisableKeepAlives: true, TLSClientConfig: &tls.Config{RootCAs: authority().pool},
	}}
	response, err := client.Get(url)
	return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
}
