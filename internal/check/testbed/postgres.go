//go:build unix

package testbed

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
)

// StartPostgres starts an empty PostgreSQL, and returns the environment that leads psql to
// it. It skips the test if there is none to start.
func StartPostgres(t testing.TB) (env []string) {
	t.Helper()
	Need(t, "psql")
	initdb, err := exec.LookPath("initdb")
	// Debian keeps the server's programs off the path.
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); err != nil && len(found) > 0 {
		initdb = found[len(found)-1]
	} else if err != nil {
		t.Skip("PostgreSQL's server is not installed")
	}
	dir := Must(os.MkdirTemp("", "reachlabel-postgres-"))
	t.Cleanup(func() { NoError(t, os.RemoveAll(dir)) })
	// The server refuses to run as root.
	var owner syscall.SysProcAttr
	if os.Getuid() == 0 {
		const nobody = 65534
		owner.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
		NoError(t, os.Chown(dir, nobody, nobody))
	}
	command := func(program string, args ...string) *exec.Cmd {
		cmd := exec.Command(filepath.Join(filepath.Dir(initdb), program), append(args, "-D", dir)...)
		cmd.Dir, cmd.SysProcAttr = dir, &owner
		return cmd
	}
	run := func(cmd *exec.Cmd) {
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", cmd.Args, err, out)
		}
	}
	host, port, _ := net.SplitHostPort(Address())
	run(command("initdb", "--auth=trust", "--username=test", "--encoding=UTF8", "--no-locale", "--no-sync"))
	run(command("pg_ctl", "start", "--wait", "--log=log", "--options=-F -k '' -h "+host+" -p "+port))
	t.Cleanup(func() { run(command("pg_ctl", "stop", "--mode=immediate")) })
	return []string{"PGHOST=" + host, "PGPORT=" + port, "PGUSER=test", "PGDATABASE=postgres", "PSQLRC=" + os.DevNull}
}
