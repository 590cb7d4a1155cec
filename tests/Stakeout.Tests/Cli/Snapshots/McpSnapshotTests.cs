namespace Stakeout.Tests.Cli.Snapshots;

/// <summary>The <c>mcp</c> commands.</summary>
public sealed class McpSnapshotTests : IDisposable
{
    private const string Initialized = """{"jsonrpc":"2.0","method":"notifications/initialized"}""";

    private static readonly string Initialize = """
        {"jsonrpc":"2.0","id":0,"method":"initialize","params":
        {"protocolVersion":"2025-11-25","capabilities":{},"clientInfo":{"name":"test","version":"1"}}}
        """.ReplaceLineEndings("");

    private static readonly string Cassette = SampleInput.Frozen("mcp.yaml");

    private readonly Transcript _transcript = new();
    private int _lastRequestId;

    public void Dispose() => _transcript.Dispose();

    [Fact]
    public async Task Mcp_diff_prints_its_snapshot()
    {
        var changed = Cassette
            .Replace("logging: {}", "prompts: {}", StringComparison.Ordinal)
            .Replace("The bank is down.", "The bank is shut.", StringComparison.Ordinal);
        _transcript.AddFile("mcp.yaml", Cassette);
        _transcript.AddFile("changed.yaml", changed);

        await _transcript.RunAsync("mcp diff mcp.yaml mcp.yaml");
        await _transcript.RunAsTextAndJsonAsync("mcp diff mcp.yaml changed.yaml");
        await _transcript.RunAsync("mcp diff mcp.yaml");

        _transcript.Verify("mcp-diff");
    }

    [Fact]
    public async Task Mcp_search_prints_its_snapshot()
    {
        _transcript.AddFile("mcp.yaml", Cassette);

        await _transcript.RunAsTextAndJsonAsync("mcp search --tool failed_runs");
        await _transcript.RunAsync("mcp search --tool nothing");

        _transcript.Verify("mcp-search");
    }

    [Fact]
    public async Task Mcp_convert_prints_its_snapshot()
    {
        _transcript.AddFile("mcp.yaml", Cassette);

        await _transcript.RunAsync("mcp convert mcp.yaml mcp.vcr");
        _transcript.ShowFile("mcp.vcr");
        await _transcript.RunAsync("mcp convert mcp.vcr back.yaml --json");
        _transcript.ShowFile("back.yaml");

        _transcript.Verify("mcp-convert");
    }

    [Fact]
    public async Task Mcp_replay_prints_its_snapshot()
    {
        _transcript.AddFile("mcp.yaml", Cassette);
        _transcript.AddMask(Mask.LogTime);

        await TalkOverStdioAsync("mcp replay mcp.yaml", CallTool("failed_runs"), CallTool("not_recorded"));
        await TalkOverStdioAsync("mcp replay mcp.yaml --fail failed_runs=-32602:Refused", CallTool("failed_runs"));
        await InitializeOverHttpAsync("mcp replay mcp.yaml --port 0");
        await InitializeOverHttpAsync("mcp replay mcp.yaml --port 0 --json");

        _transcript.Verify("mcp-replay");
    }

    [Fact]
    public async Task Mcp_record_prints_its_snapshot()
    {
        _transcript.AddFile("mcp.yaml", Cassette);
        _transcript.AddMask(Mask.NewRunId);
        using var server = _transcript.Start("mcp replay mcp.yaml --port 0");
        _transcript.Placeholders["<server>"] = (await server.WaitForAddressAsync()).ToString();

        await TalkOverStdioAsync("mcp record -- dotnet <stakeout.dll> mcp replay mcp.yaml", CallTool("failed_runs"));
        await _transcript.RunAsync("ci normalize");
        await InitializeOverHttpAsync("mcp record --url <server> --port 0 --out new.yaml");
        await InitializeOverHttpAsync("mcp record --url <server> --port 0 --json");
        await _transcript.RunAsync("mcp record");
        await _transcript.InterruptAsync(server);

        _transcript.Verify("mcp-record");
    }

    [Fact]
    public async Task Mcp_serve_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();
        _transcript.AddMask(Mask.Version);

        await TalkOverStdioAsync(
            "mcp serve",
            Request("tools/list", "{}"),
            CallTool("recent_runs", """{"limit":2}"""),
            CallTool("failed_runs"),
            CallTool("slow_runs", """{"limit":2}"""),
            CallTool("search_runs", """{"text":"lost"}"""),
            CallTool("get_run", """{"run":"bb01"}"""),
            CallTool("get_run", """{"run":"nothing"}"""),
            CallTool("get_step", """{"run":"bb01","step":"3"}"""),
            CallTool("stats", """{"by":"model"}"""),
            CallTool("diff_runs", """{"a":"aa01","b":"aa02"}"""),
            CallTool("why", """{"run":"aa01","step":"track"}""")
        );
        await TalkOverStdioAsync("mcp serve --json");

        _transcript.Verify("mcp-serve");
    }

    private string Request(string method, string parameters)
    {
        _lastRequestId++;
        return $$"""{"jsonrpc":"2.0","id":{{_lastRequestId}},"method":"{{method}}","params":{{parameters}}}""";
    }

    private string CallTool(string name, string arguments = null)
    {
        if (arguments is null)
        {
            return Request("tools/call", $$"""{"name":"{{name}}"}""");
        }

        return Request("tools/call", $$"""{"name":"{{name}}","arguments":{{arguments}}}""");
    }

    private async Task TalkOverStdioAsync(string words, params string[] requests)
    {
        using var server = _transcript.Start(words);
        await server.AskAsync(Initialize);
        await server.WriteAsync(Initialized + "\n");
        foreach (var request in requests)
        {
            await server.AskAsync(request);
        }

        await _transcript.FinishAsync(server);
    }

    private async Task InitializeOverHttpAsync(string words)
    {
        using var server = _transcript.Start(words);
        var address = await server.WaitForAddressAsync();
        await _transcript.PostAsync(address, "/mcp", Initialize);
        await _transcript.InterruptAsync(server);
    }
}
