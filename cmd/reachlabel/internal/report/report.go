// Package report draws an archive, and the job that made it, as HTML with inline
// SVG. It needs no script and fetches nothing.
package report

import (
	"context"
	_ "embed"
	"fmt"
	"html/template"
	"io"

	"github.com/dustin/go-humanize"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/coordinator"
	"github.com/reachlabel/reachlabel/internal/format/detail"
)

var (
	//go:embed report.html
	source string
	// Style is the report's CSS.
	//
	//go:embed report.css
	Style string

	templates = template.Must(template.New("page").Funcs(template.FuncMap{
		"comma": humanize.Comma,
		"style": func() template.CSS { return template.CSS(Style) },
	}).Parse(source))
)

// A Report is ready to write.
type Report struct {
	Title   string
	Figures []figure
	Detail  detail.Detail
	// A chart that the archive has no data for is nil.
	Lengths, Blocks, Reduced, Timeline *chart
}

type figure struct{ Name, Value string }

// Build reads every label of a. The timeline may be zero.
func Build(ctx context.Context, a *archive.Archive, title string, timeline coordinator.Timeline) (*Report, error) {
	raw, err := a.Detail(ctx)
	if err != nil {
		return nil, err
	}
	d, err := detail.Parse(raw)
	if err != nil {
		return nil, err
	}
	lengths := map[int]int64{}
	err = a.Each(ctx, func(_ string, l []byte) error {
		lengths[8*len(l)]++
		return nil
	})
	info := a.Info()
	return &Report{
		Title: title, Detail: d,
		Figures: []figure{
			{"vertices", humanize.Comma(int64(info.Vertices))}, {"edges", humanize.Comma(info.Edges)},
			{"relation", info.Relation.String()}, {"scheme", info.Scheme},
			{"mean label", humanize.CommafWithDigits(info.MeanLabelBits+0.05, 1) + " bits"},
			{"longest label", fmt.Sprint(humanize.Comma(info.MaxLabelBits), " bits")},
			{"archive", humanize.Bytes(uint64(info.ArchiveBytes))},
		},
		Lengths: lengthChart(lengths, max(info.Vertices, d.SubsetOf)), Blocks: blockChart(d.Blocks, info.Scheme, info.Vertices),
		Reduced: reducedChart(d.Reduced), Timeline: timelineChart(timeline),
	}, err
}

// WritePage writes a whole document.
func (r *Report) WritePage(w io.Writer) error { return templates.Execute(w, r) }

// WriteBody writes the report for a page that has Style already.
func (r *Report) WriteBody(w io.Writer) error { return templates.ExecuteTemplate(w, "body", r) }
