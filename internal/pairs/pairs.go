// Package pairs answers a stream of questions, two vertex names a line.
package pairs

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync"

	"github.com/reachlabel/reachlabel/archive"
)

const (
	readSize = 256 << 10
	// maxLine stops a file with no line ends from filling memory.
	maxLine = 16 << 20
)

// A batch is the whole lines that one read completed.
type batch struct {
	text    string
	readErr error // what came after text

	done    chan struct{}
	answers []byte
	lines   int // that were dealt with
	err     error
}

// Answer writes a line to w for each pair in r, in order, and never waits for
// more input while it has an answer to give. It stops at the first bad line,
// having answered all before it. A read of r may outlast a failed call.
func Answer(ctx context.Context, a *archive.Archive, name string, r io.Reader, w io.Writer) error {
	var workers sync.WaitGroup
	defer workers.Wait() // the caller may unmap the archive next
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	input := make(chan *batch)
	go read(ctx, r, input)

	var running []*batch
	for lines := 0; input != nil || len(running) > 0; {
		next := input
		if len(running) > 2*runtime.GOMAXPROCS(0) {
			next = nil
		}
		var oldest chan struct{}
		if len(running) > 0 {
			oldest = running[0].done
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case b, open := <-next:
			if !open {
				input = nil
				break
			}
			running = append(running, b)
			workers.Go(func() {
				b.err = b.answer(ctx, a)
				close(b.done)
			})
		case <-oldest:
			b := running[0]
			running, lines = running[1:], lines+b.lines
			if _, err := w.Write(b.answers); err != nil {
				return err
			}
			if b.err != nil {
				return fmt.Errorf("%s:%d: %w", name, lines+1, b.err)
			}
		}
	}
	return ctx.Err()
}

func read(ctx context.Context, r io.Reader, batches chan<- *batch) {
	defer close(batches)
	buffer := make([]byte, readSize)
	var pending []byte
	for first := true; ; {
		n, err := r.Read(buffer)
		pending = append(pending, buffer[:n]...)
		end := 0
		if errors.Is(err, io.EOF) {
			end = len(pending)
		} else if i := bytes.LastIndexByte(buffer[:n], '\n'); i >= 0 {
			end = len(pending) - n + i + 1
		} else if len(pending) > maxLine {
			err = fmt.Errorf("the line is longer than %d MiB", maxLine>>20)
		}
		if end == 0 && err == nil {
			continue
		}
		text := pending[:end]
		if first {
			text, first = bytes.TrimPrefix(text, []byte("\ufeff")), false
		}
		b := &batch{text: string(text), done: make(chan struct{})}
		if !errors.Is(err, io.EOF) {
			b.readErr = err
		}
		pending = append(pending[:0], pending[end:]...)
		select {
		case batches <- b:
		case <-ctx.Done():
			return
		}
		if err != nil {
			return
		}
	}
}
