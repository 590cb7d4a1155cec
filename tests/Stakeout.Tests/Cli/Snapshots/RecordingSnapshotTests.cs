namespace Stakeout.Tests.Cli.Snapshots;

/// <summary>The commands that record another program. <c>ci normalize</c> shows what they stored.</summary>
public sealed class RecordingSnapshotTests : IDisposable
{
    private const string Question = "Where is my order?";

    private readonly Transcript _transcript = new();

    public void Dispose() => _transcript.Dispose();

    [Fact]
    public async Task Run_prints_its_snapshot()
    {
        await using var model = await SampleInput.StartModelAsync(_transcript);
        _transcript.AddMask(Mask.NewRunId);

        await _transcript.RunAsync("run --name shop -- dotnet <app.dll>", SampleInput.AppAsks(Question));
        await _transcript.RunAsync("ci normalize");
        await _transcript.RunAsync("run --json -- dotnet <app.dll>", SampleInput.AppAsks(Question));
        await _transcript.RunAsync("run -- dotnet <app.dll>", "exit 7\n");
        await _transcript.RunAsync("run -- ./missing");

        _transcript.Verify("run");
    }

    [Fact]
    public async Task Proxy_prints_its_snapshot()
    {
        await using var model = await SampleInput.StartModelAsync(_transcript);
        _transcript.AddMask(Mask.LogTime);
        const string Proxy = "proxy --port 0 --upstream <model>/v1 --cassette calls.yaml";

        await AskThroughProxyAsync($"{Proxy} --mode record-always", Question);
        await _transcript.RunAsync("ci normalize");
        await AskThroughProxyAsync($"{Proxy} --offline --json", "Where is my parcel?");
        await _transcript.RunAsync("proxy");

        _transcript.Verify("proxy");
    }

    [Fact]
    public async Task Setup_prints_its_snapshot()
    {
        await _transcript.RunAsync("setup");
        await _transcript.RunAsync("setup --store runs.db --json");

        _transcript.Verify("setup");
    }

    [Fact]
    public async Task Hook_prints_its_snapshot()
    {
        await _transcript.RunAsync("hook UserPromptSubmit", """{"session_id":"s","prompt":"Read the notes."}""");
        await _transcript.RunAsync(
            "hook PostToolUse",
            """
            {"session_id":"s","tool_name":"Read","tool_use_id":"a",
            "tool_input":{"file_path":"notes.md"},"tool_response":"Buy a lamp."}
            """
        );
        await _transcript.RunAsync("hook Stop --json", """{"session_id":"s","last_assistant_message":"Done."}""");
        await _transcript.RunAsync("ci normalize");

        _transcript.Verify("hook");
    }

    private async Task AskThroughProxyAsync(string words, string question)
    {
        using var proxy = _transcript.Start(words);
        var address = await proxy.WaitForAddressAsync();
        await _transcript.PostAsync(address, "/chat/completions", SampleInput.ModelRequest(question));
        await _transcript.InterruptAsync(proxy);
    }
}
