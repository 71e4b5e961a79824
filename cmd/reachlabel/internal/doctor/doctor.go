// Package doctor tries each permission that a cluster's processes need, and says how
// to grant those that are missing. It leaves nothing behind.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/natsconn"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// The roles that need permissions.
const (
	worker      = "worker"
	coordinator = "coordinator"
	submit      = "submit"
)

// Roles lists them.
var Roles = []string{worker, coordinator, submit}

// A Visit says what to examine. Store and Roles are required.
type Visit struct {
	Roles []string
	Store string
	// Output is an s3:// URL. Inputs, Vertices and Reading are as submit has them.
	Output   string
	Inputs   []string
	Vertices string
	Reading  formats.Options
	NATS     natsconn.Config
	Domain   string
	// Verbose lists each trial that succeeds, and does not only count them.
	Verbose bool
	// Replicas is the queue's, if a flag sets that.
	Replicas int
}

// A chart is the findings so far.
type chart struct {
	Visit
	text strings.Builder
	// missing counts permissions, and failed the other faults.
	missing, failed int
	// passed counts the trials that succeeded since the last heading.
	passed int
}

// Examine prints what it finds, and returns an error unless all is well.
func Examine(ctx context.Context, w io.Writer, v Visit) error {
	c := &chart{Visit: v}
	c.examineStore(ctx)
	c.examineQueue(ctx)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	c.heading("%s", c.verdict())
	if _, err := io.WriteString(w, c.text.String()); err != nil {
		return err
	}
	if c.missing+c.failed > 0 {
		return ErrUnfit
	}
	return nil
}

// ErrUnfit is Examine's error for what it has already printed.
var ErrUnfit = errors.New("a job cannot run")

func (c *chart) verdict() string {
	switch {
	case c.missing+c.failed > 0:
		return fmt.Sprintf("%v: %s to grant, and %s to mend", ErrUnfit, english.Plural(c.missing, "permission", ""), english.Plural(c.failed, "other fault", ""))
	case c.NATS.URLs == "":
		return "a job can run, as far as the store goes"
	case len(c.Roles) < len(Roles):
		return "a job can run, as far as these roles go: " + strings.Join(c.Roles, ", ")
	}
	return "a job can run"
}

// heading ends a section of the findings, and prints a line.
func (c *chart) heading(format string, args ...any) {
	if c.passed > 0 && !c.Verbose {
		c.printf("  ok       %s\n", english.Plural(c.passed, "trial", ""))
	}
	c.passed = 0
	c.printf(format+"\n", args...)
}

func (c *chart) printf(format string, args ...any) { fmt.Fprintf(&c.text, format, args...) }

// concerned returns those of some roles that are being examined.
func (c *chart) concerned(roles []string) []string {
	return slices.DeleteFunc(slices.Clone(roles), func(role string) bool { return !slices.Contains(c.Roles, role) })
}

// isDenial tells a missing permission from credentials that are good for nothing.
func isDenial(err error) bool {
	return errors.Is(err, fs.ErrPermission) && !errors.Is(err, s3conf.ErrCredentials)
}

// record notes the result of trying something, and reports whether it was denied.
func (c *chart) record(what string, roles []string, err error) (denied bool) {
	roles = c.concerned(roles)
	switch who := strings.Join(roles, ", "); {
	case len(roles) == 0:
	case err == nil:
		c.passed++
		if c.Verbose {
			c.printf("  ok       %s\n", what)
		}
	case isDenial(err):
		c.missing++
		c.printf("  missing  %s, for %s\n", what, who)
		return true
	default:
		c.fail(fmt.Errorf("%s: %w", what, err))
	}
	return false
}

func (c *chart) fail(err error) {
	c.failed++
	c.printf("  failed   %v\n", err)
}
