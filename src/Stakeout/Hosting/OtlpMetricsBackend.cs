using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using Stakeout.Otlp;

namespace Stakeout.Hosting;

/// <summary>Sets up the export of metrics beside an OTLP sink: as that sink is, but for the variables that are for metrics.</summary>
internal static class OtlpMetricsBackend
{
    private const string Prefix = "OTEL_EXPORTER_OTLP_METRICS_";
    private const string GeneralPrefix = "OTEL_EXPORTER_OTLP_";
    private const string TracesPrefix = "OTEL_EXPORTER_OTLP_TRACES_";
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

        var endpoint = ChooseEndpoint(traces, variables);
        var exporter = new OtlpExporterOptions
        {
            Protocol = traces.Protocol,
            Endpoint = endpoint,
            Headers = ChooseHeaders(traces, endpoint, variables),
            Compression = traces.Compression,
            TimeoutMilliseconds = traces.TimeoutMilliseconds,
            HttpClientFactory = traces.HttpClientFactory,
        };
        var isDelta = string.Equals(variables[Prefix + "TEMPORALITY_PREFERENCE"], "delta", StringComparison.OrdinalIgnoreCase);
        return new OtlpMetrics(exporter, resource, context.Faults)
        {
            IntervalMilliseconds = OtlpSetting.Read(variables, IntervalVariable).ToMilliseconds()
                ?? DefaultIntervalMilliseconds,
            Temporality = isDelta ? MetricReaderTemporalityPreference.Delta : MetricReaderTemporalityPreference.Cumulative,
        };
    }

    private static Uri ChooseEndpoint(OtlpExporterOptions traces, Variables variables)
    {
        if (OtlpSetting.Read(variables, Prefix + "ENDPOINT").ToUrl() is { } own)
        {
            return own;
        }

        var general = new OtlpSetting(GeneralPrefix + "ENDPOINT", GeneralThatTracesOverride("ENDPOINT", variables));
        if (general.ToUrl() is { } url)
        {
            var isGrpc = traces.Protocol == OtlpExportProtocol.Grpc;
            return isGrpc ? url : new UriBuilder(url) { Path = url.AbsolutePath.TrimEnd('/') + MetricsPath }.Uri;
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

    // The spans' key goes to no other server.
    private static string? ChooseHeaders(OtlpExporterOptions traces, Uri endpoint, Variables variables)
    {
        var isSameServer = endpoint.GetLeftPart(UriPartial.Authority) == traces.Endpoint.GetLeftPart(UriPartial.Authority);
        var shared = isSameServer
            ? GeneralThatTracesOverride("HEADERS", variables) ?? traces.Headers
            : variables[GeneralPrefix + "HEADERS"];
        return variables[Prefix + "HEADERS"] ?? shared;
    }

    private static string? GeneralThatTracesOverride(string name, Variables variables) =>
        variables[TracesPrefix + name] is null ? null : variables[GeneralPrefix + name];
}
