// Package observe has the spans and instruments that the pipeline reports to.
// They do nothing until package telemetry has been started.
package observe

import (
	"context"
	"crypto/rand"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/trace"
)

const scope = "github.com/reachlabel/reachlabel"

// Meter makes instruments.
var Meter = otel.Meter(scope)

// Must takes an instrument whose name is a constant, and so is valid.
func Must[T any](instrument T, err error) T {
	if err != nil {
		panic(err)
	}
	return instrument
}

// With labels a measurement with names and values, in turn.
func With(pairs ...string) metric.MeasurementOption {
	return metric.WithAttributes(attributes(pairs)...)
}

func attributes(pairs []string) (list []attribute.KeyValue) {
	for ; len(pairs) > 1; pairs = pairs[2:] {
		list = append(list, attribute.String(pairs[0], pairs[1]))
	}
	return list
}

type jobKey struct{}

// Span starts a span of a job, with attributes given as for With. end records
// how it went.
func Span(ctx context.Context, job, name string, pairs ...string) (_ context.Context, end func(error)) {
	ctx, span := otel.Tracer(scope).Start(context.WithValue(ctx, jobKey{}, job), name,
		trace.WithAttributes(attributes(append(pairs, "reachlabel.job", job))...))
	return ctx, func(err error) {
		if err != nil {
			span.SetStatus(codes.Error, err.Error())
		}
		span.End()
	}
}

// IDs makes a job's id the id of its trace. A job is then one trace, however
// many coordinators have a hand in it, with nothing to store.
type IDs struct{}

// NewIDs names a span that has no parent.
func (g IDs) NewIDs(ctx context.Context) (trace.TraceID, trace.SpanID) {
	job, _ := ctx.Value(jobKey{}).(string)
	id, err := trace.TraceIDFromHex(job)
	if err != nil {
		rand.Read(id[:])
	}
	return id, g.NewSpanID(ctx, id)
}

// NewSpanID names any other.
func (IDs) NewSpanID(context.Context, trace.TraceID) (id trace.SpanID) {
	rand.Read(id[:])
	return id
}
