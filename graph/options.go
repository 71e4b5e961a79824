package graph

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/record"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// Options adjusts Read. The zero value leaves everything to detection.
// docs/input.md describes each under the name of its flag.
type Options struct {
	// Format is a name such as "csv", and Encoding one such as "windows-1252".
	Format, Encoding string
	// Source and Target are columns, by name or by number from 1.
	Source, Target string
	// Where keeps the edges that have, in each column named, one of its values.
	Where map[string][]string
	// Header says whether the first row names the columns, and Comments whether #
	// always starts a comment or never does. Comments may also be "spaced".
	Header, Comments Choice
	// Delimiter parts the fields. A space stands for any run of spaces and tabs.
	Delimiter byte
	// Skip counts lines to pass over at the top of a table.
	Skip int
	// Quotes is "none" if a quote is an ordinary character, and "csv" if it is surely a quote.
	Quotes string
	// Separate keeps the edges of each bill of materials apart.
	Separate bool
	// AsWritten takes each edge of an undirected file in one direction only.
	AsWritten bool
	// IgnoreCounts accepts a file whose header miscounts its body.
	IgnoreCounts bool
	// Null has the texts that mean no vertex. If it is set, no others are looked for.
	Null []string
	// IDs is "text", "numbers" or "typed", and ListSeparator a character or "none".
	IDs, ListSeparator string
	// NameAttribute names each vertex by an attribute, in place of its id.
	NameAttribute string
	// Strict makes an error of any warning.
	Strict bool
	// Reverse turns every edge round.
	Reverse bool
	// Vertices names an input with more vertices, one a line.
	Vertices string
	// Progress, if set, is told how many stored bytes have been read. The total
	// is 0 when it is not known. Calls come from the goroutine that called Read.
	Progress func(done, total int64)

	// Deprecated: Set the fields above. These count where their namesakes are zero.
	formats.Options
}

// A Choice is "yes", "no", or empty to leave the question to detection.
type Choice = table.Choice

// The types of the nested options.
//
// Deprecated: Set the fields of [Options].
type (
	FormatOptions = formats.Options
	TableOptions  = table.Options
)

// Validate refuses options that suit no input.
func (o Options) Validate() error {
	f := o.ForFormats()
	choices := []Choice{"", table.Yes, table.No}
	switch {
	case f.Format != "" && !slices.Contains(formats.Names(), f.Format):
		return fmt.Errorf("unknown format %q: choose from %s", f.Format, strings.Join(formats.Names(), ", "))
	case !slices.Contains(choices, f.Header) || !slices.Contains(choices, f.Comments) && f.Comments != Choice(record.Spaced):
		return errors.New(`the options Header and Comments must be "yes", "no" or empty, or for Comments "spaced"`)
	case !slices.Contains([]string{"", table.Text, table.Numbers, table.Typed}, f.IDs):
		return errors.New("--ids must be text, numbers or typed")
	case !slices.Contains([]string{"", table.NoQuotes, table.CSVQuotes}, f.Quotes):
		return errors.New("--quotes must be none or csv")
	case len(f.ListSeparator) > 1 && f.ListSeparator != table.NoLists:
		return errors.New("--list-separator must be one character, or none")
	case f.Encoding != "":
		_, err := source.Encoding(f.Encoding)
		return err
	}
	return nil
}

// ForFormats merges the fields that concern one file with their deprecated namesakes.
func (o Options) ForFormats() formats.Options {
	f := o.Options
	f.Format = cmp.Or(o.Format, f.Format)
	f.Encoding = cmp.Or(o.Encoding, f.Encoding)
	f.Source = cmp.Or(o.Source, f.Source)
	f.Target = cmp.Or(o.Target, f.Target)
	f.Header = cmp.Or(o.Header, f.Header)
	f.Comments = cmp.Or(o.Comments, f.Comments)
	f.Delimiter = cmp.Or(o.Delimiter, f.Delimiter)
	f.Skip = cmp.Or(o.Skip, f.Skip)
	f.Quotes = cmp.Or(o.Quotes, f.Quotes)
	f.Separate = o.Separate || f.Separate
	f.AsWritten = o.AsWritten || f.AsWritten
	f.IgnoreCounts = o.IgnoreCounts || f.IgnoreCounts
	f.IDs = cmp.Or(o.IDs, f.IDs)
	f.ListSeparator = cmp.Or(o.ListSeparator, f.ListSeparator)
	f.NameAttribute = cmp.Or(o.NameAttribute, f.NameAttribute)
	f.Strict = o.Strict || f.Strict
	if o.Null != nil {
		f.Null = o.Null
	}
	if o.Where != nil {
		f.Where = o.Where
	}
	return formats.WithReverse(f, o.Reverse)
}
