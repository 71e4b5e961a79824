package table_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

func guess(text string, kind table.Kind, o table.Options) (*table.Layout, error) {
	return table.Guess(table.File{Head: []byte(text), Whole: true, Kind: kind, Name: "edges"}, table.Settings{Options: o})
}

// edgesOf returns each edge of a table's body as LINE:SOURCE>TARGET.
func edgesOf(l *table.Layout, text string) string {
	var edges []string
	testbed.Must(l.Each([]byte(text[l.Start:]), func(u, v []byte, line int64) error {
		edges = append(edges, fmt.Sprintf("%d:%s>%s", l.Lines+line, u, v))
		return nil
	}))
	return strings.Join(edges, " ")
}

func TestALayoutReadsItsTableInAnyProcess(t *testing.T) {
	for _, c := range []struct {
		text    string
		kind    table.Kind
		options table.Options
		want    string
	}{
		{text: "1 2\n# note\n\n2 3\n", want: "1:1>2 4:2>3"},
		{text: "weight;target;source\n0.5;b;a\n0.1;c;b\n", want: "2:a>b 3:b>c"},
		{text: "id,parent_id\n1,\n2,1\n3,NULL\n", want: "2:1> 3:2>1 4:3>"},
		{text: "source,target\na,\"[b, c]\"\nb,[c]\n", want: "2:a>b 2:a>c 3:b>c"},
		{text: "a: b c\nb: c\n", want: "1:a>b 1:a>c 2:b>c"},
		{text: " child | parent\n-------+-------\n a     | b\n(1 row)\n", want: "3:a>b"},
		{text: `{"to": "b", "from": "a"}` + "\n", kind: table.JSONLines, want: "1:a>b"},
		{text: "x,y,z\na,b,c\nc,d,e\n", options: table.Options{Source: "z", Target: "1"}, want: "2:c>a 3:e>c"},
		{text: "source,target,scope\na,b,test\nb,c,run\n", options: table.Options{Where: map[string][]string{"scope": {"run"}}}, want: "3:b>c"},
	} {
		l, err := guess(c.text, c.kind, c.options)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
			continue
		}
		// A worker gets the layout as JSON.
		var sent table.Layout
		testbed.NoError(t, json.Unmarshal(testbed.Must(json.Marshal(l)), &sent))
		if here, there := edgesOf(l, c.text), edgesOf(&sent, c.text); here != c.want || there != c.want {
			t.Errorf("%q: got %s, and after JSON %s; want %s", c.text, here, there, c.want)
		}
	}
}

func TestADoubtNamesTheFlagThatSettlesIt(t *testing.T) {
	for _, c := range []struct {
		text, flag string
		settled    table.Options
	}{
		{"a,b;c\nd,e;f\n", "--delimiter", table.Options{Delimiter: ';', Header: table.No}},
		{"cited,citing\n1,2\n2,3\n", "--source-column", table.Options{Source: "citing", Target: "cited"}},
	} {
		l, err := guess(c.text, table.Unknown, table.Options{})
		said := fmt.Sprint(err)
		if err == nil {
			said = fmt.Sprint(l.Warnings)
		}
		if !strings.Contains(said, c.flag) {
			t.Errorf("%q: got %s", c.text, said)
		}
		if l, err := guess(c.text, table.Unknown, c.settled); err != nil || strings.Contains(fmt.Sprint(l.Warnings), c.flag) {
			t.Errorf("%q with %s: got %+v, %v", c.text, c.flag, l, err)
		}
	}
}

func TestCountsAddUpOverAnyCut(t *testing.T) {
	const body = "a,b,run\n# note\nb,c,test\n\nc,d,run\n"
	l := testbed.Must(guess("source,target,scope\n"+body, table.Unknown, table.Options{Where: map[string][]string{"scope": {"run"}}}))
	count := func(text string) table.Counts {
		return testbed.Must(l.Each([]byte(text), func(_, _ []byte, _ int64) error { return nil }))
	}
	whole := count(body)
	if whole.Lines != 5 || whole.Rows != 3 || whole.Filtered != 1 {
		t.Errorf("got %+v", whole)
	}
	cut := 0
	for line := range strings.Lines(body) {
		sum := count(body[:cut])
		sum.Add(count(body[cut:]))
		if got, want := testbed.Must(json.Marshal(sum)), testbed.Must(json.Marshal(whole)); string(got) != string(want) {
			t.Errorf("cut at byte %d: got %s, want %s", cut, got, want)
		}
		cut += len(line)
	}
}
