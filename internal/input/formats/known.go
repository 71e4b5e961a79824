package formats

import (
	"bytes"
	"fmt"
	"io"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// ReadNames returns the names in a list of known vertices, and tells warn of its doubts.
func ReadNames(src *source.Source, isVertex func(string) bool, warn func(doubt error)) ([]string, error) {
	list := knownList{isVertex: isVertex}
	err := list.read(src)
	if err == nil && len(list.names) == 0 {
		list.warnings = append(list.warnings, audit.Warning{Line: 1, Text: "the file names no vertex"})
	}
	for _, w := range list.warnings {
		warn(blame.Named(src.Name, blame.At(w.Line, "%s", w.Text)))
	}
	return list.names, blame.Named(src.Name, err)
}

type knownList struct {
	isVertex   func(string) bool
	names      []string
	warnings   []audit.Warning
	hasRespelt bool
}

func (k *knownList) read(src *source.Source) error {
	text, _, err := src.Text("")
	if err != nil {
		return err
	}
	all, err := io.ReadAll(text)
	if err != nil {
		return err
	}
	all = append(all, '\n')
	layout, err := table.Guess(table.File{Head: all, Whole: true, Kind: table.Vertices, IsVertex: k.isVertex}, table.Settings{})
	if err != nil {
		return err
	}
	k.warnings = layout.Warnings
	var taken map[int64]bool
	if layout.Style == record.Lines {
		taken = k.takeExactLines(all)
	}
	_, err = layout.Each(all[layout.Start:], func(name, _ []byte, line int64) error {
		if len(name) == 0 || taken[layout.Lines+line] {
			return nil
		}
		return k.take(name, layout.Lines+line)
	})
	return blame.Below(layout.Lines, err)
}

// takeExactLines takes each line that is a vertex as it stands, with its quotes and blanks,
// so that what list prints reads back. It returns their numbers.
func (k *knownList) takeExactLines(text []byte) map[int64]bool {
	taken, number := map[int64]bool{}, int64(0)
	for line := range bytes.Lines(text) {
		number++
		if name := string(line[:len(line)-1]); name != "" && k.isVertex(name) {
			k.names = append(k.names, name)
			taken[number] = true
		}
	}
	return taken
}

func (k *knownList) take(name []byte, line int64) error {
	meant := string(audit.Respell(name))
	if meant == string(name) || k.isVertex(string(name)) || !k.isVertex(meant) {
		k.names = append(k.names, string(name))
		return audit.CheckName(name)
	}
	if !k.hasRespelt {
		k.warnings = append(k.warnings, audit.Warning{Line: line, Text: fmt.Sprintf("%s is not a vertex, so it is read as %s", blame.Excerpt(name), blame.Excerpt(meant))})
	}
	k.names, k.hasRespelt = append(k.names, meant), true
	return nil
}
