using System.Reflection;
using System.Text.Json.Nodes;

namespace Stakeout.Tests.Support.Servers;

/// <summary>The real Aspire dashboard, as an OTLP receiver whose spans can be read back.</summary>
internal sealed class AspireDashboard : IDisposable
{
    private readonly TempFolder _home = new();
    private readonly HttpClient _http = new() { BaseAddress = new($"http://127.0.0.1:{TestServers.FreePort()}") };
    private ChildProcess _process;

    public string Grpc { get; } = $"http://127.0.0.1:{TestServers.FreePort()}";

    public string Http { get; } = $"http://127.0.0.1:{TestServers.FreePort()}";

    public async Task StartAsync()
    {
        var program = typeof(AspireDashboard)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(a => a.Key == "AspireDashboard")
            .Value;
        TestServers.Require(File.Exists(program), "The Aspire dashboard is restored only on linux-x64.");
        _process = new(
            program,
            [],
            new()
            {
                ["HOME"] = _home.Path,
                ["ASPIRE_HOME"] = _home.Path,
                ["ASPNETCORE_URLS"] = _http.BaseAddress.OriginalString,
                ["ASPIRE_DASHBOARD_OTLP_ENDPOINT_URL"] = Grpc,
                ["ASPIRE_DASHBOARD_OTLP_HTTP_ENDPOINT_URL"] = Http,
                ["ASPIRE_DASHBOARD_UNSECURED_ALLOW_ANONYMOUS"] = "true",
                ["ASPIRE_DASHBOARD_API_ENABLED"] = "true",
                ["DASHBOARD__DEBUGSESSION__TELEMETRYOPTOUT"] = "true",
                ["ASPIRE_DASHBOARD_TELEMETRY_OPTOUT"] = "true",
            },
            Path.GetDirectoryName(program)
        );
        await _process.LineAsync(Http);
    }

    public async Task<List<JsonNode>> SpansAsync(string service)
    {
        using var response = await _http.GetAsync($"/api/telemetry/spans?resource={service}&limit=10000");
        return !response.IsSuccessStatusCode
            ? []
            :
            [
                .. JsonNode
                    .Parse(await response.Content.ReadAsStringAsync())["data"]["resourceSpans"]
                    .AsArray()
                    .SelectMany(r => r["scopeSpans"].AsArray())
                    .SelectMany(s => s["spans"].AsArray()),
            ];
    }

    public static string Attribute(JsonNode span, string key) =>
        (string)span["attributes"].AsArray().FirstOrDefault(a => (string)a["key"] == key)?["value"]["stringValue"];

    public void Dispose()
    {
        _process?.Kill();
        _process?.Dispose();
        _http.Dispose();
        _home.Dispose();
    }
}
