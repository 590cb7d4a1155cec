using System.Reflection;
using OpenTelemetry.Exporter;

namespace Stakeout.Otlp;

/// <summary>The headers that OpenTelemetry's exporter would send with every request.</summary>
internal static class OtlpHeaders
{
    /// <exception cref="ArgumentException">The headers are no list of name=value pairs, or a name comes twice.</exception>
    public static Dictionary<string, string> From(OtlpExporterOptions options)
    {
        Dictionary<string, string> headers = [];
        var pairs = (options.Headers ?? "").Split(',').AsSpan();

        // A comma at the end is allowed.
        if (pairs[^1].Length == 0)
        {
            pairs = pairs[..^1];
        }

        foreach (var pair in pairs)
        {
            if (pair.Split('=', count: 2, StringSplitOptions.TrimEntries) is not [var name, var value])
            {
                throw new ArgumentException("A header has no '='.");
            }

            headers.Add(Uri.UnescapeDataString(name), Uri.UnescapeDataString(value));
        }

        headers.Add("User-Agent", UserAgent(options.UserAgentProductIdentifier));
        return headers;
    }

    // Collectors and gateways tell their senders apart by this name.
    private static string UserAgent(string? product)
    {
        var build = typeof(OtlpExporterOptions).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>();
        var version = build?.InformationalVersion.Split('+')[0];
        var exporter = $"OTel-OTLP-Exporter-Dotnet/{version}";
        return string.IsNullOrWhiteSpace(product) ? exporter : $"{product} {exporter}";
    }
}
