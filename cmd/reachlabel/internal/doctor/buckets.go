package doctor

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// buckets examines S3, and collects the statements that a policy lacks.
type buckets struct {
	*chart
	client  *s3.Client
	lacking []statement
}

type statement struct{ Effect, Action, Resource string }

// enter lists under a location. It fails if nothing else there is worth trying.
func (b *buckets) enter(ctx context.Context, location string, roles []string) (o s3conf.Object, first string, ok bool) {
	o, err := s3conf.Parse(location)
	if err == nil {
		b.client, err = s3.New()
	}
	var keys []string
	if err == nil {
		keys, err = b.client.List(ctx, o, 1)
	}
	if err != nil && !isDenial(err) {
		b.fail(err)
		return o, "", false
	}
	b.need("s3:ListBucket", s3conf.Object{Bucket: o.Bucket}, roles, err)
	return o, strings.Join(keys, ""), true
}

func (b *buckets) need(action string, on s3conf.Object, roles []string, err error) {
	if !b.record(action+" on "+on.String(), roles, err) {
		return
	}
	partition := "aws"
	if config, err := s3conf.Load(); err == nil && strings.HasPrefix(config.Place(on.Bucket).Region, "cn-") {
		partition = "aws-cn"
	}
	resource := "arn:" + partition + ":s3:::" + strings.TrimPrefix(on.String(), "s3://")
	b.lacking = append(b.lacking, statement{"Allow", action, resource})
}

func (b *buckets) examineFolders(ctx context.Context) {
	root, _, ok := b.enter(ctx, strings.TrimRight(b.Store, "/")+"/", Roles)
	if !ok {
		return
	}
	for _, folder := range folders {
		probe, all := root, root
		probe.Key += folder.name + "/" + probeName()
		all.Key += folder.name + "/*"
		b.examine(ctx, probe, all, folder.access)
	}
}

// examineOutput neither writes nor deletes, since an archive may be there.
func (b *buckets) examineOutput(ctx context.Context) {
	b.printf("output %s\n", b.Output)
	writers := []string{coordinator, submit}
	if o, _, ok := b.enter(ctx, b.Output, writers); ok {
		withTimeline := s3conf.Object{Bucket: o.Bucket, Key: o.Key + "*"}
		b.needAll(withTimeline, access{get: writers, put: []string{worker, coordinator}, abort: []string{coordinator}}, b.tryInPlace(ctx, o))
	}
}

func (b *buckets) examineInput(ctx context.Context, input string) {
	b.printf("input %s\n", input)
	isFolder, listers := strings.HasSuffix(input, "/"), []string{}
	if isFolder {
		listers = []string{submit}
	}
	o, first, ok := b.enter(ctx, input, listers)
	if !ok {
		return
	}
	all := o
	if isFolder {
		all.Key += "*"
		o.Key = cmp.Or(first, o.Key+probeName())
	}
	_, err := b.client.ReadAt(ctx, o, make([]byte, 1), 0)
	b.need("s3:GetObject", all, []string{submit}, err)
}

// results are those of trying each kind of access.
type results struct{ get, put, remove, abort error }

func (b *buckets) needAll(on s3conf.Object, by access, got results) {
	b.need("s3:GetObject", on, by.get, got.get)
	b.need("s3:PutObject", on, by.put, got.put)
	b.need("s3:DeleteObject", on, by.remove, got.remove)
	b.need("s3:AbortMultipartUpload", on, by.abort, got.abort)
}

// examine writes a real object only once it knows that it can delete it. That also
// tries the bucket's encryption and its other conditions.
func (b *buckets) examine(ctx context.Context, probe, all s3conf.Object, by access) {
	got := b.tryInPlace(ctx, probe)
	got.remove = b.client.Delete(ctx, probe)
	if got.put == nil && got.remove == nil {
		const text = "probe"
		got.put = b.client.Put(ctx, probe, strings.NewReader(text), int64(len(text)))
		if got.put == nil {
			got.get = b.tryGet(ctx, probe)
		}
		b.tidy(ctx, probe, func(ctx context.Context) error { return b.client.Delete(ctx, probe) })
	}
	b.needAll(all, by, got)
}

// tryInPlace tries what changes no object. A store looks at the permission first, and
// only then finds that there is no such upload.
func (b *buckets) tryInPlace(ctx context.Context, o s3conf.Object) (got results) {
	got.get = b.tryGet(ctx, o)
	absent := s3.Multipart{Object: o, ID: "none"}
	got.abort = onlyDenial(b.client.Abort(ctx, absent))
	if got.abort != nil {
		_, err := b.client.PutPart(ctx, absent, 0, io.NewSectionReader(strings.NewReader("x"), 0, 1))
		got.put = onlyDenial(err)
		return got
	}
	upload, err := b.client.Begin(ctx, o, time.Time{})
	if err == nil {
		_, err = b.client.PutPart(ctx, upload, 0, io.NewSectionReader(strings.NewReader("x"), 0, 1))
		b.tidy(ctx, o, func(ctx context.Context) error { return b.client.Abort(ctx, upload) })
	}
	got.put = err
	return got
}

func (b *buckets) tryGet(ctx context.Context, o s3conf.Object) error {
	if _, err := b.client.ReadAt(ctx, o, make([]byte, 1), 0); !errors.Is(err, s3.ErrNotFound) {
		return err
	}
	return nil
}

func onlyDenial(err error) error {
	if isDenial(err) {
		return err
	}
	return nil
}

// tidy undoes a trial, even after Ctrl-C.
func (b *buckets) tidy(ctx context.Context, o s3conf.Object, undo func(context.Context) error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	if err := undo(ctx); err != nil {
		b.fail(fmt.Errorf("a trial at %s is left for you to remove: %w", o, err))
	}
}

func (b *buckets) prescribe() {
	if len(b.lacking) == 0 {
		return
	}
	var lines []string
	for _, s := range b.lacking {
		line, _ := json.Marshal(s) // It is three strings.
		lines = append(lines, "    "+string(line))
	}
	b.printf("to grant these, attach this policy to the user or role:\n")
	b.printf("  {\"Version\": \"2012-10-17\", \"Statement\": [\n%s\n  ]}\n", strings.Join(lines, ",\n"))
}
