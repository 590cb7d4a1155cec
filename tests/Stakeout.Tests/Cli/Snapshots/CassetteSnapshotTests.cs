namespace Stakeout.Tests.Cli.Snapshots;

/// <summary>The <c>cassette</c> commands.</summary>
public sealed class CassetteSnapshotTests : IDisposable
{
    private readonly Transcript _transcript = new();

    public void Dispose() => _transcript.Dispose();

    [Fact]
    public async Task Cassette_list_prints_its_snapshot()
    {
        await _transcript.RunAsync("cassette list");
        AddCassettes();
        await _transcript.RunAsTextAndJsonAsync("cassette list");

        _transcript.Verify("cassette-list");
    }

    [Fact]
    public async Task Cassette_stats_prints_its_snapshot()
    {
        AddCassettes();

        await _transcript.RunAsTextAndJsonAsync("cassette stats");

        _transcript.Verify("cassette-stats");
    }

    [Fact]
    public async Task Cassette_show_prints_its_snapshot()
    {
        AddCassettes();

        await _transcript.RunAsTextAndJsonAsync("cassette show recorded.yaml");
        await _transcript.RunAsync("cassette show recorded.yaml 2");
        await _transcript.RunAsync("cassette show recorded.yaml 3");

        _transcript.Verify("cassette-show");
    }

    [Fact]
    public async Task Cassette_scrub_prints_its_snapshot()
    {
        AddCassettes();
        _transcript.AddFile("appsettings.json", """{ "Stakeout": { "Privacy": { "RedactPatterns": ["hello"] } } }""");

        await _transcript.RunAsync("cassette scrub from-run.yaml --out scrubbed.yaml --json");
        await _transcript.RunAsync("cassette scrub from-run.yaml");
        await _transcript.RunAsync("cassette scrub from-run.yaml");
        _transcript.ShowFile("from-run.yaml");

        _transcript.Verify("cassette-scrub");
    }

    [Fact]
    public async Task Cassette_remove_prints_its_snapshot()
    {
        AddCassettes();

        await _transcript.RunAsTextAndJsonAsync("cassette remove recorded.yaml 2 --out shorter.yaml");
        _transcript.ShowFile("shorter.yaml");

        _transcript.Verify("cassette-remove");
    }

    [Fact]
    public async Task Cassette_from_run_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsTextAndJsonAsync("cassette from-run aa01");
        _transcript.ShowFile("cassettes/support_aa01.yaml");

        _transcript.Verify("cassette-from-run");
    }

    private void AddCassettes()
    {
        _transcript.AddFile("recorded.yaml", SampleInput.Frozen("cassette.yaml"));
        _transcript.AddFile("from-run.yaml", SampleInput.Frozen("cassette-from-run.yaml"));
    }
}
