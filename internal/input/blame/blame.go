// Package blame ties a fault to its input and its line.
package blame

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// A LineError is a fault at a line, counted from 1.
type LineError struct {
	Line int64
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("%d: %v", e.Line, e.Err) }
func (e *LineError) Unwrap() error { return e.Err }

// At makes a LineError.
func At(line int64, format string, args ...any) error {
	return &LineError{line, fmt.Errorf(format, args...)}
}

// An InputError is a fault of a named input, at a line unless that is 0.
type InputError struct {
	Name string
	Line int64
	Err  error
}

func (e *InputError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.Name, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.Name, e.Line, e.Err)
}

func (e *InputError) Unwrap() error { return e.Err }

// Named makes an InputError of an error that is not one yet.
func Named(name string, err error) error {
	if err == nil || errors.As(err, new(*InputError)) {
		return err
	}
	if at, ok := errors.AsType[*LineError](err); ok {
		return &InputError{name, at.Line, at.Err}
	}
	return &InputError{Name: name, Err: err}
}

// Excerpt quotes the start of some text for a message.
func Excerpt[T string | []byte](text T) string {
	const limit = 60
	if len(text) > limit {
		return fmt.Sprintf("%q...", text[:limit])
	}
	return fmt.Sprintf("%q", text)
}

var bareWord = regexp.MustCompile(`^[\pL\pN_./:=,+-]+$`)

// Argument quotes text so that advice can be pasted into a shell.
func Argument(text string) string {
	if bareWord.MatchString(text) {
		return text
	}
	printable := strings.Map(func(c rune) rune { return max(c, ' ') }, text)
	return "'" + strings.ReplaceAll(printable, "'", `'\''`) + "'"
}

// Below moves an error's line down, for text that came after so many lines.
func Below(lines int64, err error) error {
	if at, ok := errors.AsType[*LineError](err); ok {
		at.Line += lines
	}
	return err
}
