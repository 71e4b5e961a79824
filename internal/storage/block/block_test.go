package block

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/reachlabel/reachlabel/objstore"
	"github.com/reachlabel/reachlabel/task"
)

var sample = [][]byte{[]byte("one"), {}, bytes.Repeat([]byte("three"), 30), {4}}

var folder = In(nil, "job", Lineage{})

func reader(name string, sections [][]byte) io.Reader {
	object, _ := encode(folder.identify(name), sections)
	return object
}

func encoded(t testing.TB, name string, sections [][]byte) []byte {
	object, err := io.ReadAll(iotest.OneByteReader(reader(name, sections)))
	if err != nil {
		t.Fatal(err)
	}
	return object
}

// stored returns a folder whose block "b" is the given object.
func stored(t testing.TB, dir string, object []byte) Folder {
	store, err := objstore.OpenDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	f := In(store, "job", Lineage{})
	if err := store.Put(t.Context(), f.Key("b"), bytes.NewReader(object), int64(len(object))); err != nil {
		t.Fatal(err)
	}
	return f
}

func isDamaged(err error) bool { return errors.As(err, new(*task.DamagedError)) }

func TestRoundTrip(t *testing.T) {
	for _, sections := range [][][]byte{nil, {{}}, sample, sample[:2]} {
		object := encoded(t, "b", sections)
		if err := iotest.TestReader(reader("b", sections), object); err != nil {
			t.Fatal(err)
		}
		index, err := folder.Check("b", object)
		if err != nil || !slices.EqualFunc(index.Sections(object), sections, bytes.Equal) {
			t.Fatalf("Check of %q: %v", sections, err)
		}
		f := stored(t, t.TempDir(), object)
		for i, want := range sections {
			if got, err := f.Section(t.Context(), "b", i); err != nil || !bytes.Equal(got, want) {
				t.Errorf("section %d = %q, %v", i, got, err)
			}
		}
		if _, err := f.Section(t.Context(), "b", len(sections)); err == nil || isDamaged(err) {
			t.Errorf("a section past the last: %v", err)
		}
		if _, err := f.Section(t.Context(), "absent", 0); !isDamaged(err) {
			t.Errorf("a missing block: %v", err)
		}
	}
}

func TestDamageNeverGivesWrongBytes(t *testing.T) {
	whole, dir := encoded(t, "b", sample), t.TempDir()
	objects := [][]byte{encoded(t, "other", [][]byte{{1}, {2}, {3}, {4}})}
	for i := range whole {
		altered := bytes.Clone(whole)
		altered[i] ^= 0x10
		objects = append(objects, altered, whole[:i])
	}
	for n, object := range objects {
		index, err := folder.Check("b", object)
		if !isDamaged(err) && !slices.EqualFunc(index.Sections(object), sample, bytes.Equal) {
			t.Errorf("object %d passed Check: %v", n, err)
		}
		f := stored(t, dir, object)
		if streamed := f.Verify(t.Context(), "b"); isDamaged(streamed) != isDamaged(err) {
			t.Errorf("object %d: Check gave %v, but Verify %v", n, err, streamed)
		}
		for i, want := range sample {
			if got, err := f.Section(t.Context(), "b", i); !isDamaged(err) && (err != nil || !bytes.Equal(got, want)) {
				t.Errorf("object %d, section %d = %q, %v", n, i, got, err)
			}
		}
	}
}

func TestABlockIsTiedToItsLineage(t *testing.T) {
	lineage := func(earlier Digest, kind, args string) Lineage {
		l := Lineage{}.Begin("rank", []task.Task{{Output: "rank/0"}}).End("rank", []Digest{earlier})
		return l.Begin("sweep", []task.Task{{Kind: kind, Output: "sweep/0", Args: []byte(args)}})
	}
	store, ctx := stored(t, t.TempDir(), nil).store, t.Context()
	own := In(store, "job", lineage(1, "sweep", "1"))
	object, digest := encode(own.identify("sweep/0"), sample)
	data, _ := io.ReadAll(object)
	for name, f := range map[string]Folder{
		"its own":             own,
		"another job":         In(store, "other", own.Lineage),
		"another kind":        In(store, "job", lineage(1, "scan", "1")),
		"other arguments":     In(store, "job", lineage(1, "sweep", "2")),
		"other earlier bytes": In(store, "job", lineage(2, "sweep", "1")),
	} {
		if err := store.Put(ctx, f.Key("sweep/0"), bytes.NewReader(data), int64(len(data))); err != nil {
			t.Fatal(err)
		}
		want := name == "its own"
		if got, found, err := f.Find(ctx, "sweep/0"); found != want || found && got.Digest != digest || err != nil {
			t.Errorf("%s: Find gave %v, %v, %v", name, got, found, err)
		}
		_, sectionErr := f.Section(ctx, "sweep/0", 1)
		_, checkErr := f.Check("sweep/0", data)
		for _, err := range []error{sectionErr, checkErr, f.Verify(ctx, "sweep/0")} {
			if isDamaged(err) == want {
				t.Errorf("%s: a reader gave %v", name, err)
			}
		}
	}
}

func TestDownloadInParts(t *testing.T) {
	large := make([]byte, FirstBytes+3*ReadBytes(0)+5)
	for i := 0; i < len(large); i += 4099 {
		large[i] = byte(i >> 12)
	}
	object, _ := io.ReadAll(reader("b", [][]byte{large}))
	for _, size := range []int{len(object), 3 * FirstBytes, 100, 10, 0} {
		f := stored(t, t.TempDir(), object[:size])
		body, err := f.Open(t.Context(), "b")
		if err != nil {
			t.Fatal(err)
		}
		var got []byte
		err = errors.Join(f.Download(t.Context(), "b", body, func(size int) ([]byte, error) {
			got = make([]byte, size)
			return got, nil
		}), body.Close())
		if whole := size == len(object); whole && (err != nil || !bytes.Equal(got, object)) || !whole && !isDamaged(err) {
			t.Errorf("%d bytes came as %d: %v", size, len(got), err)
		}
	}
}

func FuzzCheck(f *testing.F) {
	f.Add(encoded(f, "b", sample))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, object []byte) {
		first, sectionErr := stored(t, dir, object).Section(t.Context(), "b", 0)
		index, err := folder.Check("b", object)
		if err != nil && !isDamaged(err) {
			t.Fatal(err)
		}
		if len(index) > 0 && (sectionErr != nil || !bytes.Equal(first, index.Sections(object)[0])) {
			t.Fatalf("Section and Check disagree: %v", sectionErr)
		}
	})
}

func BenchmarkSection(b *testing.B) {
	f := stored(b, b.TempDir(), encoded(b, "b", slices.Repeat([][]byte{make([]byte, 1024)}, 1000)))
	for b.Loop() {
		if _, err := f.Section(b.Context(), "b", 700); err != nil {
			b.Fatal(err)
		}
	}
}
