// Package permit makes errors of what NATS denies. A server reports that out of band,
// and leaves the request itself to time out.
package permit

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// API returns the start of the subjects of JetStream's requests in a domain, which may be empty.
func API(domain string) string {
	if domain == "" {
		return "$JS.API."
	}
	return "$JS." + domain + ".API."
}

// A Permission is the right to publish or to subscribe on a subject.
type Permission struct {
	Subscribe bool
	Subject   string
}

func (p Permission) String() string {
	if p.Subscribe {
		return "subscribe on " + p.Subject
	}
	return "publish on " + p.Subject
}

// A DeniedError is fs.ErrPermission for a subject.
type DeniedError struct {
	Permission
	conn *nats.Conn
}

func (e *DeniedError) Error() string {
	return fmt.Sprintf("NATS does not allow this user to %s: reachlabel doctor lists what to grant", e.Permission)
}

func (e *DeniedError) Unwrap() error { return fs.ErrPermission }

// Retry returns nil once the permission has been granted.
func (e *DeniedError) Retry() error { return e.Try(e.conn) }

var violation = regexp.MustCompile(`for (Publish|Subscription) to (".*?")`)

// denial returns nil for any other error of the connection's.
func denial(conn *nats.Conn, err error) *DeniedError {
	if !errors.Is(err, nats.ErrPermissionViolation) {
		return nil
	}
	match := violation.FindStringSubmatch(err.Error())
	if match == nil {
		return nil
	}
	subject, _ := strconv.Unquote(match[2]) // The server quotes as Go does.
	return &DeniedError{Permission{match[1] == "Subscription", subject}, conn}
}

// trying lets one Try at a time read a connection's last error.
var trying sync.Mutex

// Try uses a permission to no effect.
func (p Permission) Try(conn *nats.Conn) error {
	trying.Lock()
	defer trying.Unlock()
	before := conn.LastError()
	if err := p.use(conn); err != nil {
		return err
	}
	// The server answers in order, so any denial comes before the end of this.
	if err := conn.FlushTimeout(2 * time.Second); err != nil {
		return err
	}
	if last := conn.LastError(); last != before { //nolint:errorlint // Each denial is a new value.
		if denied := denial(conn, last); denied != nil {
			return denied
		}
	}
	return nil
}

func (p Permission) use(conn *nats.Conn) error {
	if p.Subscribe {
		sub, err := conn.SubscribeSync(p.Subject)
		if err != nil {
			return err
		}
		return sub.Unsubscribe()
	}
	// No stream stores a message that is meant for another. JetStream's API, and our own
	// listeners, drop a JSON object that does not end.
	msg := nats.NewMsg(p.Subject)
	msg.Header.Set(jetstream.ExpectedStreamHeader, "none")
	msg.Data = []byte("{")
	return conn.PublishMsg(msg)
}

// A Watcher hears of the denials on one connection.
type Watcher struct {
	mu     sync.Mutex
	guards map[context.Context]context.CancelCauseFunc
}

// Watch adds to the connection's error handler.
func Watch(conn *nats.Conn) *Watcher {
	w := &Watcher{guards: map[context.Context]context.CancelCauseFunc{}}
	earlier := conn.ErrorHandler()
	conn.SetErrorHandler(func(conn *nats.Conn, sub *nats.Subscription, err error) {
		if denied := denial(conn, err); denied != nil {
			w.hear(denied)
		}
		if earlier != nil {
			earlier(conn, sub, err)
		}
	})
	return w
}

func (w *Watcher) hear(denied *DeniedError) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, cancel := range w.guards {
		cancel(denied)
	}
}

// Guard is context.WithCancelCause, but the next denial also ends the context.
func (w *Watcher) Guard(ctx context.Context) (context.Context, context.CancelCauseFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.guards[ctx] = cancel
	context.AfterFunc(ctx, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.guards, ctx)
	})
	return ctx, cancel
}

// Explain returns the denial that ended a guarded context, if one did, in place of err.
func Explain(guarded context.Context, err error) error {
	if denied, ok := errors.AsType[*DeniedError](context.Cause(guarded)); ok && err != nil {
		return denied
	}
	return err
}
