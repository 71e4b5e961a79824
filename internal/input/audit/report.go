package audit

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// Prefix starts the note of a warning.
const Prefix = "warning: "

// A Warning is a doubt that a reader has about a line.
type Warning struct {
	Line int64
	// Topic is the same for warnings that need be given only once.
	Topic, Text string
}

// A Report is the audit of a whole input.
type Report struct {
	total Census
	// files has the file of each sign's first sighting.
	files    [signs]string
	warnings []filed
}

// filed is the first warning on a topic, and the number of others.
type filed struct {
	Warning
	file   string
	others int
}

// Add counts in a file that has been read to its end.
func (r *Report) Add(file string, c *Census, warnings ...Warning) {
	for sign := range signs {
		if r.total.Count(sign) == 0 {
			r.files[sign] = file
		}
	}
	r.total.Add(c, 0)
	for _, w := range warnings {
		r.Warn(file, w)
	}
}

// Warn files a warning.
func (r *Report) Warn(file string, w Warning) {
	if i := slices.IndexFunc(r.warnings, func(f filed) bool { return f.Topic == w.Topic }); i >= 0 {
		r.warnings[i].others++
		return
	}
	r.warnings = append(r.warnings, filed{Warning: w, file: file})
}

// Judge returns an error if the reading is most likely wrong, and else its warnings.
func (r *Report) Judge() (warnings []error, err error) {
	for _, w := range r.warnings {
		if w.others > 0 {
			w.Text += fmt.Sprintf(" (likewise in %s)", count(int64(w.others), "more file"))
		}
		warnings = append(warnings, &blame.InputError{Name: w.file, Line: w.Line, Err: errors.New(w.Text)})
	}
	for _, check := range checks {
		f := check(&r.total)
		if f.text == "" {
			continue
		}
		found := &blame.InputError{Name: r.files[f.sign], Line: r.total.Seen[f.sign].Line, Err: errors.New(f.text)}
		if f.stops {
			return nil, found
		}
		warnings = append(warnings, found)
	}
	return warnings, nil
}

// Summary counts what was skipped and what was changed. Each part follows a semicolon.
func (r *Report) Summary() (summary string) {
	var skipped []string
	for _, kind := range []struct {
		count     int64
		one, many string
	}{
		{r.total.Count(Title), "line above the rows", "lines above the rows"},
		{r.total.Count(Comment), "comment", ""},
		{r.total.Count(RepeatedHeader), "repeated header", ""},
		{r.total.Count(Rule), "rule or footer", "rules and footers"},
		{r.total.Count(Empty, NoEnds), "row with no vertex", "rows with no vertex"},
		{r.total.Count(Literal), "literal", ""},
	} {
		if kind.count > 0 {
			skipped = append(skipped, english.Plural(int(kind.count), kind.one, kind.many))
		}
	}
	if skipped != nil {
		summary += "; skipped " + strings.Join(skipped, ", ")
	}
	if r.total.Count(Null) > 0 {
		summary += "; took " + r.total.first(Null) + " for no vertex"
	}
	if r.total.Count(Respelt) > 0 {
		summary += "; took " + r.total.first(Respelt) + " for a whole number"
	}
	return summary
}

func count(n int64, noun string) string { return english.Plural(int(n), noun, "") }

// Matched reports whether some row has a value of --where, by its place among them all.
func (r *Report) Matched(value int) bool { return value >= 64 || r.total.Matched>>value&1 != 0 }
