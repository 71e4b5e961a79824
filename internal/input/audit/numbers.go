package audit

import (
	"bytes"
	"math"
	"strconv"
)

// A Spelling is how a number is written.
type Spelling int

const (
	// Plain is 7, and anything that is no whole number.
	Plain Spelling = iota
	// Point is 7.0, which may also be a version.
	Point
	// Exponent is 1e+05 or 1.0E7, which only a program writes.
	Exponent
	// Inexact has fewer digits than its value, as 1.23457E+11 has.
	Inexact
)

// Whole returns a whole number in plain digits, and how it was spelt. Plain and
// Inexact text comes back as it is.
func Whole(text []byte) ([]byte, Spelling) {
	integer, fraction, hasPoint := bytes.Cut(text, []byte("."))
	unsigned := bytes.TrimPrefix(integer, []byte("-"))
	if hasPoint && len(fraction) > 0 && len(bytes.TrimLeft(fraction, "0")) == 0 && classify(unsigned) == digit && (unsigned[0] != '0' || len(unsigned) == 1) {
		if value, _ := strconv.ParseFloat(string(unsigned), 64); value >= 1<<53 {
			return text, Inexact
		}
		return integer, Point
	}
	// Without a point or a plus, 12e45 is more likely a piece of a hash.
	at := bytes.IndexAny(text, "eE")
	hasPlus := bytes.IndexByte(text, '+') > 0
	if at < 1 || !hasPoint && !hasPlus || classify(text) != digit|numeric {
		return text, Plain
	}
	value, err := strconv.ParseFloat(string(text), 64)
	if err != nil || value != math.Trunc(value) {
		return text, Plain
	}
	// printf's %g and spreadsheets keep six digits, and the latter start at 10¹¹.
	sixDigits := hasPlus && at == len("1.23457") && value >= 1e6
	if math.Abs(value) >= 1<<53 || sixDigits || hasPlus && text[at] == 'E' && value >= 1e11 {
		return text, Inexact
	}
	return strconv.AppendInt(nil, int64(value), 10), Exponent
}

// number takes a name of digits, points, signs and exponents.
func (a *Auditor) number(name []byte) []byte {
	whole, spelling := Whole(name)
	switch {
	case spelling == Inexact:
		a.See(Rounded, name)
		a.See(Code, nil)
	case spelling != Plain && a.Numbers:
		a.See(Respelt, name)
		a.See(Number, nil)
		if spelling == Point {
			a.See(RespeltGuess, name)
		}
		return whole
	case spelling != Plain:
		a.See(Fraction, name)
	case name[0] == '-' && classify(name[1:]) == digit:
		a.See(Number, nil)
		if string(name) != "-1" {
			a.See(Negative, nil)
		}
	case bytes.IndexByte(name, '.') >= 0:
		a.See(Dotted, name)
	default:
		a.See(Code, nil)
	}
	return name
}
