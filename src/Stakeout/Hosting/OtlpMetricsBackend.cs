using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using Stakeout.Otlp;

namespace Stakeout.Hosting;

/// <summary>Sets up the export of metrics beside an OTLP sink: as that sink is, but for the variables that are for metrics.</summary>
internal static class OtlpMetricsBackend
{
    private const string Prefix = "OTEL_EXPORTER_OTLP_METRICS_";
    private const string IntervalVariable = "OTEL_METRIC_EXPORT_INTERVAL";
    private const string MetricsPath = "/v1/metrics";
    private const int DefaultIntervalMilliseconds = 60_000;

    /// <exception cref="ArgumentException">A variable is wrong.</exception>
    public static OtlpMetrics? CreateIfAsked(OtlpExporterOptions traces, Resource resource, SinkContext context)
    {
        var variables = context.Variables;
        var isAsked = context.Options.OtlpMetrics ?? OtlpBackend.ListsOtlp(variables["OTEL_METRICS_EXPORTER"]) ?? false;
        if (!isAsked)
        {
            return null;
        }

        var exporter = new OtlpExporterOptions
        {
            Protocol = traces.Protocol,
            Endpoint = ChooseEndpoint(traces, variables),
            Headers = variables[Prefix + "HEADERS"] ?? traces.Headers,
            Compression = traces.Compression,
            TimeoutMilliseconds = traces.TimeoutMilliseconds,
            HttpClientFactory = traces.HttpClientFactory,
        };
        var isDelta = string.Equals(variables[Prefix + "TEMPORALITY_PREFERENCE"], "delta", StringComparison.OrdinalIgnoreCase);
        return new OtlpMetrics(exporter, resource, context.Faults)
        {
            IntervalMilliseconds = ReadInterval(variables[IntervalVariable]),
            Temporality = isDelta ? MetricReaderTemporalityPreference.Delta : MetricReaderTemporalityPreference.Cumulative,
        };
    }

    private static Uri ChooseEndpoint(OtlpExporterOptions traces, Variables variables)
    {
        if (variables[Prefix + "ENDPOINT"] is { } own)
        {
            var isUrl = Uri.TryCreate(own, UriKind.Absolute, out var url) && url.Scheme is "http" or "https";
            return isUrl ? url! : throw new ArgumentException($"{Prefix}ENDPOINT is not an http or https URL.");
        }

        if (traces.Protocol == OtlpExportProtocol.Grpc)
        {
            return traces.Endpoint;
        }

        var path = traces.Endpoint.AbsolutePath;
        if (!path.EndsWith(OtlpBackend.TracesPath, StringComparison.Ordinal))
        {
            throw new ArgumentException(
                $"The spans' URL does not end in {OtlpBackend.TracesPath}, so set {Prefix}ENDPOINT too."
            );
        }

        return new UriBuilder(traces.Endpoint) { Path = path[..^OtlpBackend.TracesPath.Length] + MetricsPath }.Uri;
    }

    private static int ReadInterval(string? text)
    {
        if (text is null)
        {
            return DefaultIntervalMilliseconds;
        }

        if (!int.TryParse(text, out var milliseconds) || milliseconds <= 0)
        {
            throw new ArgumentException($"{IntervalVariable} is '{text}'. Give it in milliseconds, such as 60000.");
        }

        return milliseconds;
    }
}
