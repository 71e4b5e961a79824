package read

import (
	"bytes"
	"math"

	"github.com/reachlabel/reachlabel/internal/input/names"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
)

// A cursor is a place in the keys of one run.
type cursor struct {
	key      []byte
	sections [][]byte
	// places has a slot for the current key and for each later one. The merge fills each with the
	// key's index among the distinct keys.
	places []uint32
}

// ended is the word of a run that has no more keys. No name starts with it, since UTF-8 has no byte
// 0xff.
const ended = math.MaxUint64

// advance moves to the next key, and returns its first eight bytes as a word. Comparing those words
// decides most comparisons of keys.
func (c *cursor) advance() (word uint64) {
	if len(c.places) == 0 {
		c.key = nil
		return ended
	}
	for len(c.sections[0]) == 0 {
		c.sections = c.sections[1:]
	}
	c.key, c.sections[0] = input.CutName(c.sections[0])
	return names.Word(c.key)
}

// A contender is a run, and the word of its next key.
type contender struct {
	word uint64
	run  int
}

// A merger merges sorted runs of keys in a tournament tree. Comparisons take most of the task's
// time, and the tree needs half as many as a heap.
type merger struct {
	runs []cursor
	// losers has the loser of each match. Match i is between the winners of 2i and
	// 2i+1, and run r enters as match len(runs)+r.
	losers []contender
}

// add adds a run. places must have a slot for each of its keys.
func (m *merger) add(sections [][]byte, places []uint32) {
	m.runs = append(m.runs, cursor{sections: sections, places: places})
}

// merge calls distinct with each key once, in order, and fills in the runs' places.
func (m *merger) merge(distinct func(key []byte)) {
	if len(m.runs) == 0 {
		return
	}
	m.losers = make([]contender, len(m.runs))
	var last []byte
	var count uint32
	for least := m.play(1); least.word != ended; {
		c := &m.runs[least.run]
		if !bytes.Equal(c.key, last) {
			last = c.key
			distinct(last)
			count++
		}
		c.places[0], c.places = count-1, c.places[1:]
		least = m.replay(c.advance(), least.run)
	}
}

// play returns the winner of a match, having played all below it.
func (m *merger) play(match int) contender {
	if run := match - len(m.runs); run >= 0 {
		return contender{m.runs[run].advance(), run}
	}
	winner, loser := m.play(2*match), m.play(2*match+1)
	if loser.word < winner.word || loser.word == winner.word && m.keyIsLess(loser.run, winner.run) {
		winner, loser = loser, winner
	}
	m.losers[match] = loser
	return winner
}

// replay takes the last winner's next key up the tree, and returns the new winner.
func (m *merger) replay(word uint64, run int) contender {
	for match := (len(m.runs) + run) / 2; match > 0; match /= 2 {
		other := m.losers[match]
		if other.word == word {
			if m.keyIsLess(other.run, run) {
				m.losers[match].run, run = run, other.run
			}
			continue
		}
		// The winner cannot be predicted, so this is written to compile without a branch.
		winner := run
		if other.word < word {
			winner = other.run
		}
		m.losers[match] = contender{max(word, other.word), run ^ other.run ^ winner}
		word, run = min(word, other.word), winner
	}
	return contender{word, run}
}

func (m *merger) keyIsLess(a, b int) bool { return bytes.Compare(m.runs[a].key, m.runs[b].key) < 0 }
