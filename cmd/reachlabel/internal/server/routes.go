package server

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/pairs"
	"github.com/reachlabel/reachlabel/label"
)

// vertex looks up the name in a parameter.
func (a *version) vertex(r *http.Request, parameters url.Values, parameter string) (int, error) {
	if len(parameters[parameter]) != 1 {
		return 0, badRequest("give the parameter " + parameter + " once, percent-encoded")
	}
	name := parameters.Get(parameter)
	v, err := a.Lookup(r.Context(), name)
	if errors.Is(err, archive.ErrUnknownVertex) {
		near, _ := a.Near(r.Context(), name) // The error stands without them.
		return 0, &problem{http.StatusNotFound, fmt.Sprintf("unknown vertex %q", name), near}
	}
	return v, err
}

func (a *version) label(w http.ResponseWriter, r *http.Request) error {
	parameters := r.URL.Query()
	v, err := a.vertex(r, parameters, "vertex")
	if err != nil {
		return err
	}
	l, err := a.Label(r.Context(), v)
	if err != nil {
		return err
	}
	info := a.Info()
	return reply(w, struct {
		Vertex string `json:"vertex"`
		Token  string `json:"token"`
		Label  string `json:"label"`
		Bits   int    `json:"bits"`
	}{parameters.Get("vertex"), label.Token(info.Relation, info.Fingerprint, l), hex.EncodeToString(l), 8 * len(l)})
}

// ends looks up the parameters from and to.
func (a *version) ends(r *http.Request) (u, v int, err error) {
	parameters := r.URL.Query()
	if u, err = a.vertex(r, parameters, "from"); err == nil {
		v, err = a.vertex(r, parameters, "to")
	}
	return u, v, err
}

func (a *version) query(w http.ResponseWriter, r *http.Request) error {
	u, v, err := a.ends(r)
	if err != nil {
		return err
	}
	answer, err := a.Query(r.Context(), u, v)
	if err != nil {
		return err
	}
	return reply(w, struct {
		Answer string `json:"answer"`
	}{answer.String()})
}

func (a *version) path(w http.ResponseWriter, r *http.Request) error {
	if a.Info().EdgeBytes == 0 {
		return &problem{status: http.StatusConflict, Message: archive.ErrNoEdges.Error()}
	}
	if _, _, err := a.ends(r); err != nil {
		return err
	}
	path, err := a.Path(r.Context(), r.URL.Query().Get("from"), r.URL.Query().Get("to"))
	if err != nil {
		return err
	}
	return reply(w, struct {
		Path []string `json:"path"`
	}{append([]string{}, path...)})
}

func readPairs(w http.ResponseWriter, r *http.Request) (names []string, err error) {
	const shape = `the body must be {"pairs": [["u", "v"], ...]}`
	text, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
	var body struct{ Pairs [][]string }
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, &problem{status: http.StatusRequestEntityTooLarge, Message: fmt.Sprintf("the body is over %d MiB", maxBody>>20)}
	} else if err != nil || json.Unmarshal(text, &body) != nil || body.Pairs == nil {
		return nil, badRequest(shape)
	} else if len(body.Pairs) > maxPairs {
		return nil, &problem{status: http.StatusRequestEntityTooLarge, Message: fmt.Sprintf("a batch has at most %d pairs", maxPairs)}
	}
	names = make([]string, 0, 2*len(body.Pairs))
	for _, pair := range body.Pairs {
		names = append(names, pair...)
		if len(pair) != 2 {
			return nil, badRequest(shape)
		}
	}
	return names, nil
}

func (s *server) batch(w http.ResponseWriter, r *http.Request) error {
	names, err := readPairs(w, r)
	if err != nil {
		return err
	}
	return s.Archives.use(r.Context(), func(a *version) error { return a.answerAll(w, r, names) })
}

func (a *version) answerAll(w http.ResponseWriter, r *http.Request, names []string) error {
	// The answers are a few fixed words, which need no encoder.
	out := append(make([]byte, 0, 4*len(names)+16), `{"answers":[`...)
	for some := range slices.Chunk(names, pairs.Step(a.Archive)) {
		answers, unknown, err := a.AskAll(r.Context(), some)
		if err != nil {
			return err
		}
		for pair, answer := range answers {
			if len(unknown) > 0 && unknown[0] == pair {
				unknown, out = unknown[1:], append(out, "null,"...)
				continue
			}
			out = append(append(append(out, '"'), answer.String()...), `",`...)
		}
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(append(bytes.TrimSuffix(out, []byte(",")), "]}\n"...)) // The client may have gone.
	return nil
}

func number(parameters url.Values, name string, otherwise, most int) (int, error) {
	if !parameters.Has(name) {
		return otherwise, nil
	}
	n, err := strconv.Atoi(parameters.Get(name))
	if err != nil || n < 0 || n > most {
		return 0, badRequest(fmt.Sprintf("%s must be from 0 to %d", name, most))
	}
	return n, nil
}

func (a *version) list(w http.ResponseWriter, r *http.Request) error {
	parameters := r.URL.Query()
	if parameters.Has("from") == parameters.Has("to") {
		return badRequest("give one of the parameters from and to")
	}
	parameter, direction := "from", archive.From
	if parameters.Has("to") {
		parameter, direction = "to", archive.To
	}
	v, err := a.vertex(r, parameters, parameter)
	limit, limitErr := number(parameters, "limit", 1000, maxListed)
	offset, offsetErr := number(parameters, "offset", 0, math.MaxInt32)
	if err := cmp.Or(err, limitErr, offsetErr); err != nil {
		return err
	}
	found := struct {
		Count    int      `json:"count"`
		Vertices []string `json:"vertices"`
	}{Vertices: []string{}}
	if limit == 0 {
		found.Count, err = a.Count(r.Context(), v, direction)
	} else {
		err = a.List(r.Context(), v, direction, func(name string) error {
			found.Count++
			if found.Count > offset && len(found.Vertices) < limit {
				found.Vertices = append(found.Vertices, name)
			}
			return nil
		})
	}
	if err != nil {
		return err
	}
	return reply(w, found)
}

func (a *version) stats(w http.ResponseWriter, _ *http.Request) error {
	return reply(w, a.Info())
}

// report reads every label, so it is made at the first request and then kept.
func (s *server) report(a *version, w http.ResponseWriter, r *http.Request) (err error) {
	made := <-a.made
	if made == nil {
		made, err = s.Report(r.Context(), a.Archive)
	}
	if err != nil {
		a.made <- nil
		return err
	}
	a.made <- made
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_ = made.WriteBody(w) // The client may have gone.
	return nil
}
