package doctor

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/reachlabel/reachlabel/internal/natsconn"
	"github.com/reachlabel/reachlabel/internal/natsconn/permit"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
	"github.com/reachlabel/reachlabel/jobs"
	"github.com/reachlabel/reachlabel/scheme"
)

// A subject is tried as its start and its rest. A grant has ">" for the rest.
type subject struct {
	subscribe   bool
	start, rest string
	roles       []string
}

var subjects = []subject{
	{true, "_INBOX.", "doctor.*", Roles},
	{false, "{api}STREAM.INFO.{stream}", "", Roles},
	{false, "{api}STREAM.CREATE.{stream}", "", Roles},
	{false, "{api}CONSUMER.CREATE.{stream}.", "{version}.{stream}.task.{version}.>", Roles},
	{false, "{api}STREAM.PURGE.{stream}", "", []string{coordinator}},
	{false, "{api}CONSUMER.MSG.NEXT.{stream}.", "{version}", []string{worker}},
	{false, "$JS.ACK.{stream}.", "{version}.0.0.0.0.0", []string{worker}},
	// A server with js_ack_fc_v2 puts its domain and the account first. No client can ask whether it does.
	{false, "$JS.ACK.*.*.{stream}.", "{version}.0.0.0.0.0", []string{worker}},
	{false, "{stream}.task.", "{version}.doctor.probe", []string{worker, coordinator}},
	{false, "{stream}.report.", "{version}.doctor", []string{worker}},
	{true, "{stream}.report.", "{version}.doctor", []string{coordinator}},
	{false, "{stream}.heartbeat.", "{version}", []string{worker}},
	{true, "{stream}.heartbeat.", "{version}", []string{coordinator}},
	{false, "{stream}.call.", "{version}", []string{coordinator}},
	{true, "{stream}.call.", "{version}", []string{worker}},
	{false, "{stream}.change.", "{version}", []string{coordinator, submit}},
	{true, "{stream}.change.", "{version}", []string{worker, coordinator}},
}

// addsReplicas is needed only with that flag.
var addsReplicas = subject{false, "{api}STREAM.UPDATE.{stream}", "", Roles}

func (c *chart) examineQueue(ctx context.Context) {
	if c.NATS.URLs == "" {
		c.heading("queue: not examined, since --nats is not set")
		return
	}
	stream := jobs.StreamName(locate(c.Store))
	c.heading("queue %s", stream)
	conn, err := c.NATS.Connect(slog.New(slog.DiscardHandler))
	if err != nil {
		c.fail(err)
		return
	}
	defer conn.Close()
	needed := subjects
	if c.Replicas > 1 {
		needed = append(needed[:len(needed):len(needed)], addsReplicas)
	}
	spell := strings.NewReplacer("{api}", permit.API(c.Domain), "{stream}", stream, "{version}", fmt.Sprint("v", scheme.PlanVersion)).Replace
	var publish, subscribe []string
	for _, s := range needed {
		tried := permit.Permission{Subscribe: s.subscribe, Subject: strings.Replace(spell(s.start+s.rest), ".*.*.", "._.account.", 1)}
		grant := permit.Permission{Subscribe: s.subscribe, Subject: spell(s.start)}
		if s.rest != "" {
			grant.Subject += ">"
		}
		err := tried.Try(conn)
		// A server of the domain itself drops its name from the subject before it checks that.
		if denial, is := errors.AsType[*permit.DeniedError](err); is && denial.Subject != tried.Subject {
			grant.Subject = strings.Replace(grant.Subject, permit.API(c.Domain), permit.API(""), 1)
		}
		switch denied := c.record(grant.String(), s.roles, err); {
		case denied && s.subscribe:
			subscribe = append(subscribe, strconv.Quote(grant.Subject))
		case denied:
			publish = append(publish, strconv.Quote(grant.Subject))
		}
	}
	if len(publish)+len(subscribe) == 0 {
		c.record("JetStream, with room for the stream", Roles, natsconn.ExplainSilence(conn, c.Domain, c.tryJetStream(ctx, conn, stream)))
		return
	}
	c.heading("to grant these, add them to the user's permissions (with nsc, --allow-pub and --allow-sub):")
	c.printf("  publish: {allow: [%s]}\n  subscribe: {allow: [%s]}\n", strings.Join(publish, ", "), strings.Join(subscribe, ", "))
}

// tryJetStream goes by the account's limits, if it may see them, and makes no stream.
func (c *chart) tryJetStream(ctx context.Context, conn *nats.Conn, stream string) error {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	js, err := jetstream.NewWithAPIPrefix(conn, permit.API(c.Domain))
	if err != nil {
		return err
	}
	_, err = js.Stream(ctx, stream)
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	if (permit.Permission{Subject: permit.API(c.Domain) + "INFO"}).Try(conn) != nil {
		return nil
	}
	account, err := js.AccountInfo(ctx)
	if err == nil && account.Limits.MaxStreams > 0 && account.Streams >= account.Limits.MaxStreams {
		return fmt.Errorf("the account has reached its limit of %d streams: raise max_streams", account.Streams)
	}
	return err
}

// locate spells a store as opening it would, which may be denied, or make a directory.
func locate(store string) string {
	if root, err := s3conf.Parse(store); err == nil {
		root.Key = strings.Trim(root.Key, "/")
		return root.String()
	}
	path, _ := filepath.Abs(store) // Examining the store has told of any fault.
	return path
}
