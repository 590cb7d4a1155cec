using OpenTelemetry.Exporter;
using OpenTelemetry.Resources;
using Stakeout.Delivery;
using Stakeout.Hosting.Engines;
using Stakeout.Otlp;

namespace Stakeout.Hosting;

/// <summary>Sets the OTLP sink up from OpenTelemetry's standard variables, those for traces before the general ones.</summary>
internal static class OtlpBackend
{
    public const string Name = "otlp";
    public const string TracesPath = "/v1/traces";

    private const string Prefix = "OTEL_EXPORTER_OTLP_";
    private const string DefaultGrpcEndpoint = "http://localhost:4317";
    private const string DefaultHttpEndpoint = "http://localhost:4318";

    private static readonly string[] VariableNames = ["ENDPOINT", "HEADERS", "PROTOCOL", "COMPRESSION", "TIMEOUT"];

    // Shows whether the app's code chose an endpoint. If not, the choice must wait for the protocol, which that code may set.
    private static readonly Uri UnsetEndpoint = new("http://unset.invalid/");

    public static bool HasEndpoint(Variables variables) => Read(variables, "ENDPOINT").Value is not null;

    /// <summary>Whether OpenTelemetry's variables say that no spans are to go to OTLP.</summary>
    public static bool IsTurnedOff(Variables variables)
    {
        var isSdkDisabled = string.Equals(variables["OTEL_SDK_DISABLED"], "true", StringComparison.OrdinalIgnoreCase);
        return isSdkDisabled || ListsOtlp(variables["OTEL_TRACES_EXPORTER"]) == false;
    }

    /// <summary>Reads a list of exporters. Null if it is not set.</summary>
    public static bool? ListsOtlp(string? exporters) =>
        exporters?.Split(',', StringSplitOptions.TrimEntries).Contains(Name, StringComparer.OrdinalIgnoreCase);

    /// <summary>Equal where the variables are.</summary>
    public static object Identify(Variables variables) =>
        new ValueList(VariableNames.Select(name => (object)Read(variables, name)));

    /// <summary>Equal where the variables are, and two functions set the same.</summary>
    public static object Identify(Variables variables, Action<OtlpExporterOptions> configure)
    {
        var exporter = FromVariables(variables);
        var defaultClient = exporter.HttpClientFactory;
        configure(exporter);
        return new ValueList([
            Identify(variables),
            exporter.Endpoint.AbsoluteUri,
            exporter.Headers,
            exporter.Protocol,
            exporter.Compression,
            exporter.TimeoutMilliseconds,
            exporter.HttpClientFactory == defaultClient ? null : exporter.HttpClientFactory,
        ]);
    }

    /// <exception cref="ArgumentException">A variable is wrong.</exception>
    public static SinkRegistration Create(SinkContext context, Action<OtlpExporterOptions>? configure)
    {
        var exporter = FromVariables(context.Variables);
        configure?.Invoke(exporter);
        exporter.Endpoint = ChooseEndpoint(exporter, context.Variables);
        var resource = CreateResource(context);
        var sink = CreateSink(exporter, resource, context);
        var metrics = OtlpMetricsBackend.CreateIfAsked(exporter, resource, context);

        // Headers choose the tenant at most vendors, so they are part of the destination.
        return new SinkRegistration(Name, Destination: $"{exporter.Endpoint} {exporter.Headers}", sink)
        {
            Endpoint = exporter.Endpoint,
            Metrics = metrics,
            Close = Close,
            WantsOnlyFinalRecords = true,
            WantsEncryptedContent = false,
        };

        void Close()
        {
            metrics?.Dispose();
            sink.Dispose();
        }
    }

    // Under OTEL_SDK_DISABLED, OpenTelemetry builds an empty one.
    private static Resource CreateResource(SinkContext context)
    {
        var attributes = context.Variables.ResourceAttributes();
        attributes[Attr.ServiceName] = context.Options.ServiceName!;
        if (context.Options.Environment is { } environment)
        {
            attributes[Attr.Environment] = environment;
        }

        if (context.Options.Release is { } release)
        {
            attributes[Attr.ServiceVersion] = release;
        }

        var own = new Resource(attributes.Select(pair => KeyValuePair.Create(pair.Key, (object)pair.Value)));
        return ResourceBuilder.CreateDefault().Build().Merge(own);
    }

    private static OtlpSink CreateSink(OtlpExporterOptions exporter, Resource resource, SinkContext context)
    {
        try
        {
            return new OtlpSink(exporter, resource, context.Options, context.Faults);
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
            Endpoint = UnsetEndpoint,
            Headers = Read(variables, "HEADERS").Value,
            Protocol = ParseProtocol(Read(variables, "PROTOCOL")),
            Compression = ParseCompression(Read(variables, "COMPRESSION")),
        };
        if (Read(variables, "TIMEOUT").ToMilliseconds() is { } timeout)
        {
            exporter.TimeoutMilliseconds = timeout;
        }

        return exporter;
    }

    private static OtlpExportProtocol ParseProtocol(OtlpSetting setting) =>
        setting.Value switch
        {
            null or "grpc" => OtlpExportProtocol.Grpc,
            "http/protobuf" => OtlpExportProtocol.HttpProtobuf,
            _ => throw setting.Wrong("Use grpc or http/protobuf."),
        };

    private static OtlpExportCompression ParseCompression(OtlpSetting setting) =>
        setting.Value switch
        {
            null or "none" => OtlpExportCompression.None,
            "gzip" => OtlpExportCompression.GZip,
            _ => throw setting.Wrong("Use gzip or none."),
        };

    private static Uri ChooseEndpoint(OtlpExporterOptions exporter, Variables variables)
    {
        var isHttp = exporter.Protocol == OtlpExportProtocol.HttpProtobuf;
        if (exporter.Endpoint == UnsetEndpoint)
        {
            return EndpointFromVariables(variables, isHttp);
        }

        if (isHttp && exporter.Endpoint.AbsolutePath == "/")
        {
            return new Uri(exporter.Endpoint, TracesPath);
        }

        return exporter.Endpoint;
    }

    private static Uri EndpointFromVariables(Variables variables, bool isHttp)
    {
        var setting = Read(variables, "ENDPOINT");
        var defaultEndpoint = isHttp ? DefaultHttpEndpoint : DefaultGrpcEndpoint;
        var url = setting.ToUrl() ?? new Uri(defaultEndpoint);

        // The general variable names a base for every signal, and the one for traces a whole URL.
        var isBase = setting.Variable == Prefix + "ENDPOINT";
        if (isHttp && isBase && !url.AbsolutePath.EndsWith(TracesPath, StringComparison.Ordinal))
        {
            return new UriBuilder(url) { Path = url.AbsolutePath.TrimEnd('/') + TracesPath }.Uri;
        }

        return url;
    }

    private static OtlpSetting Read(Variables variables, string name)
    {
        var forTraces = $"{Prefix}TRACES_{name}";
        var variable = variables[forTraces] is null ? Prefix + name : forTraces;
        return OtlpSetting.Read(variables, variable);
    }
}
