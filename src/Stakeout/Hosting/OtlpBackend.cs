using OpenTelemetry.Exporter;
using Stakeout.Delivery;
using Stakeout.Otlp;

namespace Stakeout.Hosting;

/// <summary>Sets the OTLP sink up from OpenTelemetry's standard variables, those for traces before the general ones.</summary>
internal static class OtlpBackend
{
    public const string Name = "otlp";

    private const string Prefix = "OTEL_EXPORTER_OTLP_";

    public static bool HasEndpoint(Variables variables) => Setting(variables, "ENDPOINT").Value is not null;

    /// <exception cref="ArgumentException">A variable is wrong.</exception>
    public static SinkRegistration Create(SinkContext context, Action<OtlpExporterOptions>? configure)
    {
        var exporter = FromVariables(context.Variables);
        var unchanged = exporter.Endpoint;
        configure?.Invoke(exporter);
        if (
            exporter.Endpoint == unchanged
            || (exporter.Protocol == OtlpExportProtocol.HttpProtobuf && exporter.Endpoint.AbsolutePath == "/")
        )
        {
            exporter.Endpoint =
                exporter.Endpoint == unchanged
                    ? Endpoint(context.Variables, exporter.Protocol)
                    : new Uri(exporter.Endpoint, "v1/traces");
        }

        // Headers choose the tenant at most vendors, so they are part of the destination.
        var destination = $"{exporter.Endpoint} {exporter.Headers}";
        try
        {
            var sink = new OtlpSink(exporter, context.Options, context.Faults);
            return new(Name, destination, sink)
            {
                Endpoint = exporter.Endpoint,
                Close = sink.Dispose,
                WantsOnlyFinalRecords = true,
            };
        }
        catch (ArgumentException e)
        {
            throw new ArgumentException($"{Prefix}HEADERS is not a list of name=value pairs separated by commas.", e);
        }
    }

    private static OtlpExporterOptions FromVariables(Variables variables)
    {
        var exporter = new OtlpExporterOptions
        {
            Headers = Setting(variables, "HEADERS").Value,
            Endpoint = new("http://unset.invalid/"),
        };
        exporter.Protocol = Setting(variables, "PROTOCOL") switch
        {
            (_, null or "grpc") => OtlpExportProtocol.Grpc,
            (_, "http/protobuf") => OtlpExportProtocol.HttpProtobuf,
            var (name, value) => throw new ArgumentException($"{name} is '{value}'. Use grpc or http/protobuf."),
        };
        exporter.Compression = Setting(variables, "COMPRESSION") switch
        {
            (_, null or "none") => OtlpExportCompression.None,
            (_, "gzip") => OtlpExportCompression.GZip,
            var (name, value) => throw new ArgumentException($"{name} is '{value}'. Use gzip or none."),
        };
        if (Setting(variables, "TIMEOUT") is (var variable, { } timeout))
        {
            exporter.TimeoutMilliseconds =
                int.TryParse(timeout, out var milliseconds) && milliseconds > 0
                    ? milliseconds
                    : throw new ArgumentException($"{variable} is '{timeout}'. Give it in milliseconds, such as 10000.");
        }

        return exporter;
    }

    private static Uri Endpoint(Variables variables, OtlpExportProtocol protocol)
    {
        var isHttp = protocol == OtlpExportProtocol.HttpProtobuf;
        var (name, value) = Setting(variables, "ENDPOINT");
        if (
            !Uri.TryCreate(value ?? (isHttp ? "http://localhost:4318" : "http://localhost:4317"), UriKind.Absolute, out var uri)
            || uri.Scheme is not ("http" or "https")
        )
        {
            throw new ArgumentException($"{name} is not an http or https URL. Write it like http://localhost:4317.");
        }

        return isHttp && name == Prefix + "ENDPOINT" && !uri.AbsolutePath.EndsWith("/v1/traces", StringComparison.Ordinal)
            ? new UriBuilder(uri) { Path = uri.AbsolutePath.TrimEnd('/') + "/v1/traces" }.Uri
            : uri;
    }

    private static (string Name, string? Value) Setting(Variables variables, string name) =>
        variables[$"{Prefix}TRACES_{name}"] is { } forTraces
            ? ($"{Prefix}TRACES_{name}", forTraces)
            : (Prefix + name, variables[Prefix + name]);
}
