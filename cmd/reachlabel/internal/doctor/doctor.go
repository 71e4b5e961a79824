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
	// Output and Inputs are s3:// URLs.
	Output string
	Inputs []string
	NATS   natsconn.Config
	// Replicas is the queue's, if a flag sets that.
	Replicas int
}

// A chart is the findings so far.
type chart struct {
	Visit
	text strings.Builder
	// missing counts permissions, and failed the other faults.
	missing, failed int
}

// Examine prints what it finds, and returns an error unless all is well.
func Examine(ctx context.Context, w io.Writer, v Visit) error {
	c := &chart{Visit: v}
	c.examineStore(ctx)
	c.examineQueue(ctx)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if _, err := io.WriteString(w, c.text.String()); err != nil {
		return err
	}
	if c.missing+c.failed > 0 {
		return fmt.Errorf("permissions missing: %d; other faults: %d", c.missing, c.failed)
	}
	return nil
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
		c.printf("  ok       %s\n", what)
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
