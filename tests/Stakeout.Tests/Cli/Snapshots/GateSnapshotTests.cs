namespace Stakeout.Tests.Cli.Snapshots;

/// <summary>The <c>ci</c> commands.</summary>
public sealed class GateSnapshotTests : IDisposable
{
    private const string App = "-- dotnet <app.dll>";

    private static readonly string AskForOrder = SampleInput.AppAsks("Where is my order?");

    private readonly Transcript _transcript = new();

    public void Dispose() => _transcript.Dispose();

    [Fact]
    public async Task Ci_record_prints_its_snapshot()
    {
        await using var model = await SampleInput.StartModelAsync(_transcript);

        await _transcript.RunAsync($"ci record {App}", AskForOrder);
        _transcript.ShowFile("stakeout-behaviour.json");
        await _transcript.RunAsync($"ci record --reuse --json {App}", AskForOrder);
        await _transcript.RunAsync($"ci record {App}", "exit 1\n");

        _transcript.Verify("ci-record");
    }

    [Fact]
    public async Task Ci_check_prints_its_snapshot()
    {
        await using var model = await SampleInput.StartModelAsync(_transcript);
        await _transcript.RunAsync($"ci record {App}", AskForOrder);

        await _transcript.RunAsync($"ci check {App}", AskForOrder);
        await _transcript.RunAsync($"ci check --json {App}", AskForOrder);
        await _transcript.RunAsync($"ci check {App}", SampleInput.AppAsks("Where is my parcel?"));
        await _transcript.RunAsync($"ci check {App}", AskForOrder + "exit 1\n");
        await _transcript.RunAsync($"ci check {App}", AskForOrder + "post <model>/other x\n");

        _transcript.Verify("ci-check");
    }

    [Fact]
    public async Task Ci_diff_prints_its_snapshot()
    {
        var behaviour = SampleInput.Frozen("behaviour.json");
        _transcript.AddFile("a.json", behaviour);
        _transcript.AddFile("b.json", behaviour.Replace("lost", "found", StringComparison.Ordinal));

        await _transcript.RunAsync("ci diff a.json a.json");
        await _transcript.RunAsTextAndJsonAsync("ci diff a.json b.json");

        _transcript.Verify("ci-diff");
    }

    [Fact]
    public async Task Ci_normalize_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsync("ci normalize bb01 --ignore order");
        await _transcript.RunAsync("ci normalize --json");

        _transcript.Verify("ci-normalize");
    }
}
