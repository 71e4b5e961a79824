package formats

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
)

var (
	startsWithRule = regexp.MustCompile(`\A(\s|#.*\n)*\S(.|\\\n)*:(\s|\z)`)
	// A Windows path has a colon too, so one before a blank is the likelier.
	ruleColon    = regexp.MustCompile(`::?(\s|$)`)
	makeWord     = regexp.MustCompile(`(\\[ #:]|\S)+`)
	makeEscapes  = strings.NewReplacer(`\ `, " ", `\#`, "#", `\:`, ":", "$$", "$")
	makeComment  = regexp.MustCompile(`(^|[^\\])[#;].*`)
	assignment   = regexp.MustCompile(`^[^:=]*(:{0,2}=|:\s*(export\s+)?\w+\s*[:+?]?=)`)
	special      = regexp.MustCompile(`^\.[A-Z_]+$`)
	makeVariable = regexp.MustCompile(`\$[({@<^]|%`)
)

// isMake tests for rules that a list of the form "a: b c" does not cover.
func isMake(in *input) bool {
	const enough = 16 << 10
	isNamed := slices.Contains([]string{".d", ".mk"}, in.extension())
	hasMore := bytes.Contains(in.head, []byte(" \\\n")) || bytes.Contains(in.head, []byte(":\\\n")) || bytes.Contains(in.head, []byte(`\ `)) || bytes.Contains(in.head, []byte("\n.PHONY:"))
	return strings.EqualFold(path.Base(in.Name), "makefile") || (isNamed || hasMore) && startsWithRule.Match(in.head[:min(len(in.head), enough)])
}

// readMake reads the rules that a compiler writes. An edge leads from a target to a prerequisite.
func (l *Loader) readMake(_ context.Context, in *input) (string, error) {
	var rule []byte
	others := 0
	endRule := func() error {
		isRule, err := l.addRule(string(rule))
		if !isRule {
			others++
		}
		rule = rule[:0]
		return err
	}
	err := l.eachLine(in.text, func(line []byte) error {
		line, continued := bytes.CutSuffix(line, []byte(`\`))
		rule = append(append(rule, line...), ' ')
		if continued {
			return nil
		}
		return endRule()
	}, endRule)
	return "the rules of make" + leftOut(others, "line", " of recipes and settings"), err
}

// addRule reports false for a recipe, an assignment, or a rule that instructs make.
func (l *Loader) addRule(text string) (isRule bool, err error) {
	if strings.HasPrefix(text, "\t") && strings.TrimSpace(text) != "" || assignment.MatchString(text) {
		return false, nil
	}
	if strings.HasPrefix(strings.TrimSpace(text), "#") {
		l.audit.See(audit.Comment, nil)
	}
	text = makeComment.ReplaceAllString(text, "$1")
	if strings.TrimSpace(text) == "" {
		return true, nil
	}
	colon := ruleColon.FindStringIndex(text)
	if at := strings.IndexByte(text, ':'); colon == nil && at >= 0 {
		colon = []int{at, at + 1}
	}
	if colon == nil {
		return true, fmt.Errorf(`expected "TARGET: PREREQUISITES", found %s`, blame.Excerpt(strings.TrimSpace(text)))
	}
	targets, prerequisites := makeWord.FindAllString(text[:colon[0]], -1), makeWord.FindAllString(text[colon[1]:], -1)
	if len(targets) == 1 && special.MatchString(targets[0]) {
		return false, nil
	}
	if makeVariable.MatchString(strings.ReplaceAll(text, "$$", "")) {
		return true, errors.New("the rule has a variable or a pattern, which only make can expand: give rules that name their files, as gcc -MM writes them")
	}
	for _, target := range targets {
		target = makeEscapes.Replace(target)
		err = cmp.Or(err, l.add(target, "", false))
		for _, prerequisite := range prerequisites {
			if prerequisite != "|" {
				err = cmp.Or(err, l.add(target, makeEscapes.Replace(prerequisite), false))
			}
		}
	}
	return true, err
}
