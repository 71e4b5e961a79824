// Package telemetry sets up OpenTelemetry for a process: metrics for Prometheus
// to fetch, and OTLP export if the standard OTEL_* variables ask for it.
package telemetry

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetricgrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetrichttp"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	otelprometheus "go.opentelemetry.io/otel/exporters/prometheus"
	api "go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	"go.opentelemetry.io/otel/sdk/trace"

	"github.com/reachlabel/reachlabel/internal/observe"
)

// Telemetry is a process's providers.
type Telemetry struct {
	// Metrics serves the Prometheus format.
	Metrics http.Handler
	stops   []func(context.Context) error
}

// Start installs the global providers.
func Start(ctx context.Context, service string, log *slog.Logger) (*Telemetry, error) {
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { log.Warn("telemetry failed", "error", err) }))
	// Two processes may share a host, so only the id keeps their series apart.
	identity := resource.WithAttributes(attribute.String("service.name", service), attribute.String("service.instance.id", uuid.NewString()))
	who, err := resource.New(ctx, identity, resource.WithHost(), resource.WithFromEnv())
	if err != nil && !errors.Is(err, resource.ErrPartialResource) {
		return nil, err
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	reader, err := otelprometheus.New(otelprometheus.WithRegisterer(registry), otelprometheus.WithoutScopeInfo())
	if err != nil {
		return nil, err
	}
	t := &Telemetry{Metrics: promhttp.HandlerFor(registry, promhttp.HandlerOpts{})}

	options := []metric.Option{metric.WithResource(who), metric.WithReader(reader)}
	if wanted, grpc := exported("METRICS"); wanted {
		var exporter metric.Exporter
		if grpc {
			exporter, err = otlpmetricgrpc.New(ctx)
		} else {
			exporter, err = otlpmetrichttp.New(ctx)
		}
		if err != nil {
			return nil, err
		}
		options = append(options, metric.WithReader(metric.NewPeriodicReader(exporter)))
	}
	meters := metric.NewMeterProvider(options...)
	otel.SetMeterProvider(meters)
	t.stops = append(t.stops, meters.Shutdown)

	if wanted, grpc := exported("TRACES"); wanted {
		var exporter trace.SpanExporter
		if grpc {
			exporter, err = otlptracegrpc.New(ctx)
		} else {
			exporter, err = otlptracehttp.New(ctx)
		}
		if err != nil {
			return nil, err
		}
		tracers := trace.NewTracerProvider(trace.WithResource(who), trace.WithBatcher(exporter), trace.WithIDGenerator(observe.IDs{}))
		otel.SetTracerProvider(tracers)
		t.stops = append(t.stops, tracers.Shutdown)
	}
	return t, nil
}

// ShowReadiness adds a metric that is 1 while a service is ready, and otherwise 0.
func ShowReadiness(role string, ready func(context.Context) error) error {
	_, err := observe.Meter.Int64ObservableGauge("reachlabel.ready", api.WithDescription("1 if /readyz would succeed."),
		api.WithInt64Callback(func(ctx context.Context, o api.Int64Observer) error {
			var value int64
			if ready(ctx) == nil {
				value = 1
			}
			o.Observe(value, observe.With("role", role))
			return nil
		}))
	return err
}

// exported reads the variables of one signal. Unlike the specification's
// default, nothing is sent unless one of them asks.
func exported(signal string) (wanted, grpc bool) {
	setting := func(name string) string {
		return cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_"+signal+"_"+name), os.Getenv("OTEL_EXPORTER_OTLP_"+name))
	}
	exporters := os.Getenv("OTEL_" + signal + "_EXPORTER")
	wanted = strings.Contains(exporters, "otlp") || exporters == "" && setting("ENDPOINT") != ""
	return wanted && !strings.EqualFold(os.Getenv("OTEL_SDK_DISABLED"), "true"), setting("PROTOCOL") == "grpc"
}

// Stop sends what is still buffered, if that can be done quickly.
func (t *Telemetry) Stop() {
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	for _, stop := range slices.Backward(t.stops) {
		if err := stop(ctx); err != nil {
			otel.Handle(err)
		}
	}
}
