package doctor

import (
	"cmp"
	"context"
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
	config  *s3conf.Config
	lacking []statement
	// reasons are those that the store has given for its denials.
	reasons []string
	// demanded is set once a bucket has shown that it needs other terms than the environment's.
	demanded *s3conf.Terms
}

// enter lists under a location. It fails if nothing else there is worth trying.
func (b *buckets) enter(ctx context.Context, location string, roles []string) (o s3conf.Object, first string, ok bool) {
	o, err := s3conf.Parse(location)
	if err == nil {
		b.config, err = s3conf.Load()
	}
	if err == nil {
		b.client, err = s3.New()
	}
	var keys []string
	if err == nil {
		err = b.try(ctx, o, payment, func(ctx context.Context) (err error) {
			keys, err = b.client.List(ctx, o, 1)
			return err
		})
	}
	if err != nil && !isDenial(err) {
		b.fail(err)
		return o, "", false
	}
	b.need("s3:ListBucket", s3conf.Object{Bucket: o.Bucket}, roles, err)
	return o, strings.Join(keys, ""), true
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
		if allowed := b.examine(ctx, probe, all, folder.access); allowed && folder.name == "blocks" {
			b.rehearse(ctx, probe, all)
		}
	}
}

// examineOutput does not touch the output, since an archive may be there.
func (b *buckets) examineOutput(ctx context.Context) {
	b.heading("output %s", b.Output)
	writers := []string{coordinator, submit}
	o, _, ok := b.enter(ctx, b.Output, writers)
	if !ok {
		return
	}
	if err := o.CheckOutput(); err != nil {
		b.fail(err)
		return
	}
	probe, withTimeline := o, o
	probe.Key += "." + probeName()
	withTimeline.Key += "*"
	got := b.tryInPlace(ctx, o)
	b.needAll(withTimeline, access{get: writers, put: []string{worker, coordinator}, abort: []string{coordinator}}, got)
	// A job needs no right to delete here. Without it, the store's own rehearsal has to do.
	if cmp.Or(got.put, got.abort) == nil && b.client.Delete(b.under(ctx), probe) == nil {
		b.rehearse(ctx, probe, withTimeline)
	}
}

// rehearse does what a large job does with its archive: it makes an object of parts, and
// replaces it on the condition that nobody else has.
func (b *buckets) rehearse(ctx context.Context, probe, all s3conf.Object) {
	ctx = b.under(ctx)
	present := func(ctx context.Context) (s3.Version, error) { return b.client.Version(ctx, probe) }
	var err error
	for i := 0; i < 2 && err == nil; i++ {
		err = b.client.PutInParts(ctx, probe, s3.Replacement{Stamp: time.Now(), Of: present}, io.NewSectionReader(strings.NewReader(probeText), 0, int64(len(probeText))))
	}
	b.tidy(ctx, probe, func(ctx context.Context) error { return b.client.Delete(ctx, probe) })
	if isDenial(err) {
		b.need("s3:PutObject", all, Roles, err)
	} else {
		b.record("an upload in parts, and a conditional replacement", Roles, err)
	}
}

const probeText = "probe"

func (b *buckets) examineInput(ctx context.Context, input string) {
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
	b.need("s3:GetObject", all, []string{submit}, b.read(ctx, o))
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
func (b *buckets) examine(ctx context.Context, probe, all s3conf.Object, by access) (allowed bool) {
	got := b.tryInPlace(ctx, probe)
	got.remove = b.client.Delete(b.under(ctx), probe)
	if got.put == nil && got.remove == nil {
		got.put = b.try(ctx, probe, encryptions, func(ctx context.Context) error {
			return b.client.Put(ctx, probe, strings.NewReader(probeText), int64(len(probeText)))
		})
		if got.put == nil {
			got.get = b.tryGet(ctx, probe)
		}
		b.tidy(ctx, probe, func(ctx context.Context) error { return b.client.Delete(ctx, probe) })
	}
	b.needAll(all, by, got)
	return got == results{}
}

// tryInPlace tries what changes no object. A store looks at the permission first, and
// only then finds that there is no such upload.
func (b *buckets) tryInPlace(ctx context.Context, o s3conf.Object) (got results) {
	got.get = b.tryGet(ctx, o)
	absent := s3.Multipart{Object: o, ID: "none"}
	got.abort = onlyDenial(b.client.Abort(b.under(ctx), absent))
	if got.abort != nil {
		_, err := b.client.PutPart(b.under(ctx), absent, 0, io.NewSectionReader(strings.NewReader("x"), 0, 1))
		got.put = onlyDenial(err)
		return got
	}
	var upload s3.Multipart
	err := b.try(ctx, o, encryptions, func(ctx context.Context) (err error) {
		upload, err = b.client.Begin(ctx, o, time.Time{})
		return err
	})
	if err == nil {
		_, err = b.client.PutPart(b.under(ctx), upload, 0, io.NewSectionReader(strings.NewReader("x"), 0, 1))
		b.tidy(ctx, o, func(ctx context.Context) error { return b.client.Abort(ctx, upload) })
	}
	got.put = err
	return got
}

func (b *buckets) read(ctx context.Context, o s3conf.Object) error {
	return b.try(ctx, o, payment, func(ctx context.Context) error {
		_, err := b.client.ReadAt(ctx, o, make([]byte, 1), 0)
		return err
	})
}

// tryGet is read for an object that need not exist.
func (b *buckets) tryGet(ctx context.Context, o s3conf.Object) error {
	if err := b.read(ctx, o); !errors.Is(err, s3.ErrNotFound) {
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
	ctx, cancel := context.WithTimeout(context.WithoutCancel(b.under(ctx)), 10*time.Second)
	defer cancel()
	if err := undo(ctx); err != nil {
		b.fail(fmt.Errorf("could not remove the test object at %s, so remove it yourself: %w", o, err))
	}
}
