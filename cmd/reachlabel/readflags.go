package main

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/record"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// choiceFlag is a table.Choice on the command line.
type choiceFlag struct{ *table.Choice }

func (c choiceFlag) Type() string   { return "yes|no" }
func (c choiceFlag) String() string { return string(*c.Choice) }

func (c choiceFlag) Set(text string) error {
	choice, known := map[string]table.Choice{"yes": table.Yes, "true": table.Yes, "no": table.No, "false": table.No, "auto": ""}[text]
	*c.Choice = choice
	if !known {
		return usageErrorf("choose yes or no")
	}
	return nil
}

func characterNamed(text string) (byte, error) {
	if named, ok := map[string]string{"tab": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}[text]; ok {
		text = named
	}
	if plain, err := strconv.Unquote(`"` + text + `"`); err == nil {
		text = plain
	}
	if len(text) != 1 || strings.ContainsAny(text, "\"\r\n\x000123456789") {
		return 0, usageErrorf(`give one character that is no digit or quote, an escape such as '\x01', or tab or space`)
	}
	return text[0], nil
}

// addTableFlags adds the flags that a graph's table and a table of pairs share.
func addTableFlags(cmd *cobra.Command, o *graph.Options) {
	flags := cmd.Flags()
	flags.StringVar(&o.Source, "source-column", "", "the `column` that edges start from, by name or by number from 1")
	flags.StringVar(&o.Target, "target-column", "", "the `column` that edges lead to")
	flags.Var(choiceFlag{&o.Header}, "header", "whether the first row names the columns (default: detected)")
	flags.Func("comments", "`yes|no|spaced`: whether # starts a comment always, never, or only before a space (default: detected)", func(text string) error {
		if text == string(record.Spaced) {
			o.Comments = table.Choice(text)
			return nil
		}
		return choiceFlag{&o.Comments}.Set(text)
	})
	flags.Func("delimiter", "the `character` between fields, or tab or space (default: detected)", func(text string) error {
		character, err := characterNamed(text)
		o.Delimiter = character
		return err
	})
	flags.Func("quotes", "`none|csv`: whether a quote is an ordinary character (none), or quotes a field as in CSV (default: detected)", func(text string) error {
		o.Quotes = text
		return graph.Options{Quotes: text}.Validate()
	})
	flags.IntVar(&o.Skip, "skip", 0, "number of `lines` to skip at the top of a table")
	flags.Func("encoding", "`name` of the text's encoding, such as windows-1252 (default: UTF-8, or as marked)", func(text string) error {
		_, err := source.Encoding(text)
		o.Encoding = text
		return err
	})
	flags.BoolVar(&o.Strict, "strict", false, "stop at any warning about the input")
	completeWith(cmd, "quotes", table.NoQuotes, table.CSVQuotes)
	completeWith(cmd, "header", "yes", "no")
	completeWith(cmd, "comments", "yes", "no", "spaced")
}

func addFormatFlag(cmd *cobra.Command, r *graph.Options, names []string) {
	known := strings.Join(names, ", ")
	cmd.Flags().Func("format", "the input's `format`: "+known+" (default: detected)", func(text string) error {
		r.Format = strings.TrimPrefix(text, "auto")
		if r.Format != "" && !slices.Contains(names, text) {
			return usageErrorf("choose from %s", known)
		}
		return nil
	})
	completeWith(cmd, "format", names...)
}

// addReadFlags adds the flags that say how to read a graph.
func addReadFlags(cmd *cobra.Command, r *graph.Options) {
	flags := cmd.Flags()
	addFormatFlag(cmd, r, formats.Names())
	addTableFlags(cmd, r)
	flags.Func("where", "keep only the edges with `COLUMN=VALUE`; repeat it for more values or columns", func(text string) error {
		column, value, found := strings.Cut(text, "=")
		if !found || column == "" {
			return usageErrorf("give COLUMN=VALUE")
		} else if r.Where == nil {
			r.Where = map[string][]string{}
		}
		r.Where[column] = append(r.Where[column], value)
		return nil
	})
	flags.StringArrayVar(&r.Null, "null", nil, "`text` that means no vertex, such as NULL; repeat it for more, or give '' for none (default: detected)")
	flags.StringVar(&r.IDs, "ids", "", "`text|numbers|typed`: take names as written, make 7.0 the same as 7, or put each end's type before it (default: detected)")
	flags.Func("list-separator", "the `character` between the vertices of one cell, or space, or none (default: detected)", func(text string) error {
		if r.ListSeparator = text; text == table.NoLists {
			return nil
		}
		character, err := characterNamed(text)
		r.ListSeparator = string(character)
		return err
	})
	flags.StringVar(&r.NameAttribute, "name-attribute", "", "name each vertex by this `attribute`, such as label or purl, in place of its id")
	flags.BoolVar(&r.Separate, "separate", false, "keep the edges of each bill of materials apart, so that an application reaches only what its own file lists")
	flags.BoolVar(&r.Reverse, "reverse", false, "reverse every edge")
	flags.StringVar(&r.Vertices, "vertices", "", "a `file` of more vertices, such as isolated ones, one a line")
	flags.BoolVar(&r.AsWritten, "directed", false, "take each edge of an undirected file in one direction only, as it is written")
	flags.BoolVar(&r.IgnoreCounts, "ignore-counts", false, "accept a file whose header miscounts its edges")
	completeWith(cmd, "ids", table.Text, table.Numbers, table.Typed)
}
