package columnar_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/input/columnar"
)

// row has a column for each encoding.
type row struct {
	Plain    string  `parquet:",plain"`
	Indexed  *string `parquet:",dict"`
	Lengths  string
	Prefixes string `parquet:",delta"`
	Fixed    [3]byte
	Small    int32   `parquet:",delta"`
	Large    int64   `parquet:",optional,delta"`
	Split    float64 `parquet:",split"`
	Flag     bool
	List     []int64 `parquet:",list"`
}

var codecs = []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw}

// files returns random rows with each codec and each version of pages.
func files(t testing.TB, count int) (all [][]byte) {
	r := rand.New(rand.NewPCG(1, 2))
	word := func() string { return fmt.Sprint("name", r.IntN(40))[:r.IntN(6)] }
	rows := make([]row, count)
	for i := range rows {
		rows[i] = row{Plain: word(), Lengths: word(), Prefixes: word(), Fixed: [3]byte{byte(i)}, Small: int32(r.Uint32()), Split: r.Float64(), Flag: i%3 == 0}
		if i%100 < 70 && r.IntN(4) > 0 {
			rows[i].Indexed, rows[i].Large = new(word()), int64(r.Uint64())>>r.IntN(64)
			rows[i].List = slices.Repeat([]int64{int64(i)}, r.IntN(12))
		}
	}
	for _, codec := range codecs {
		for version := range 2 {
			var file bytes.Buffer
			testbed.NoError(t, parquet.Write(&file, rows, parquet.Compression(codec), parquet.DataPageVersion(version+1), parquet.PageBufferSize(2000), parquet.MaxRowsPerRowGroup(700)))
			all = append(all, file.Bytes())
		}
	}
	return all
}

func TestValuesAreThoseThatTheLibraryReads(t *testing.T) {
	for i, data := range files(t, 1000) {
		ours := testbed.Must(columnar.Open(bytes.NewReader(data), int64(len(data))))
		theirs := testbed.Must(parquet.OpenFile(bytes.NewReader(data), int64(len(data))))
		if !slices.Equal(ours.Rows, []int64{700, 300}) || len(ours.Columns) != 10 {
			t.Fatalf("file %d has the rows %v and %d columns", i, ours.Rows, len(ours.Columns))
		}
		for g, group := range theirs.RowGroups() {
			for c, chunk := range group.ColumnChunks() {
				if err := compare(ours.Read(g, c), parquet.NewColumnChunkValueReader(chunk)); err != nil {
					t.Errorf("file %d, column %s: %v", i, ours.Columns[c].Path, err)
				}
			}
		}
	}
}

func compare(ours *columnar.Reader, theirs parquet.ValueReader) error {
	for {
		var want [1]parquet.Value
		if n, _ := theirs.ReadValues(want[:]); n == 0 {
			break
		}
		continues, err := ours.RowContinues()
		if err != nil || continues != (want[0].RepetitionLevel() > 0) {
			return errors.Join(err, fmt.Errorf("the wrong row for %v", want[0]))
		}
		if got, err := ours.Next(); err != nil || !bytes.Equal(got, want[0].Bytes()) {
			return errors.Join(err, fmt.Errorf("got %x for %x", got, want[0].Bytes()))
		}
	}
	if _, err := ours.Next(); !errors.Is(err, io.EOF) {
		return errors.Join(err, errors.New("no end"))
	}
	return nil
}

// readSome returns the first error among each column's first values.
func readSome(data []byte) (first error) {
	f, err := columnar.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	for group := range f.Rows {
		for column := range f.Columns {
			r := f.Read(group, column)
			var err error
			for i := 0; i < 1000 && err == nil; i++ {
				if _, err = r.RowContinues(); err == nil {
					_, err = r.Next()
				}
			}
			if first == nil && err != nil && !errors.Is(err, io.EOF) {
				first = err
			}
		}
	}
	return first
}

// withoutChecksums lets damage reach the decoders. A page's checksum is its fourth field, and 0 means none.
func withoutChecksums(t testing.TB, data []byte) []byte {
	data = slices.Clone(data)
	file := testbed.Must(parquet.OpenFile(bytes.NewReader(data), int64(len(data))))
	for _, chunk := range file.Metadata().RowGroups[0].Columns {
		for _, at := range []int64{chunk.MetaData.DictionaryPageOffset, chunk.MetaData.DataPageOffset} {
			for field := 0; at > 0 && field < 4 && data[at] == 0x15; field++ {
				for more := true; more; {
					at++
					more = data[at] >= 0x80
					if field == 3 {
						data[at] &= 0x80
					}
				}
				at++
			}
		}
	}
	return data
}

func TestDamageGivesErrorsAndNoPanic(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for i, data := range files(t, 20) {
		data = withoutChecksums(t, data)
		testbed.NoError(t, readSome(data))
		refused := 0
		for range 300 {
			damaged := slices.Clone(data)
			for range 3 {
				damaged[r.IntN(len(data))] = byte(r.Uint32())
			}
			if readSome(damaged) != nil {
				refused++
			}
		}
		if refused < 100 {
			t.Errorf("file %d: only %d of 300 damaged copies were refused", i, refused)
		}
	}
}

func FuzzColumns(f *testing.F) {
	for _, data := range files(f, 9) {
		f.Add(withoutChecksums(f, data))
	}
	f.Fuzz(func(_ *testing.T, data []byte) { _ = readSome(data) })
}
