namespace Stakeout.Tests.Cli.Snapshots;

/// <summary>The commands that show what is in the store.</summary>
public sealed class LookingSnapshotTests : IDisposable
{
    private readonly Transcript _transcript = new();

    public void Dispose() => _transcript.Dispose();

    [Fact]
    public async Task List_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsTextAndJsonAsync("list");
        await _transcript.RunAsync("list --limit 2");
        await _transcript.RunAsync("list --status failed --user ann --thread t-aa01 --name refund --model mini");
        await _transcript.RunAsync("list --min-cost 0.004 --since 2021-01-01 --before 2021-01-03 --text lost");
        await _transcript.RunAsync("list --tag web");
        await _transcript.RunAsTextAndJsonAsync("list --name nothing");

        await _transcript.RunAsync("list --sort cost --limit 2");
        await _transcript.RunAsync("list --tool refund --failed-step --min-latency 500ms");
        await _transcript.RunAsync("list --over-budget --service shop --metadata tenant=acme --error-type Timeout");
        await _transcript.RunAsync("list --metadata tenant");
        await _transcript.RunAsync("list --min-latency 5");

        _transcript.Verify("list");
    }

    [Theory]
    [InlineData("threads")]
    [InlineData("users")]
    public async Task Threads_and_users_print_their_snapshots(string command)
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsTextAndJsonAsync(command);
        await _transcript.RunAsync($"{command} --sort tokens --limit 1");
        await _transcript.RunAsync($"{command} --name nothing");

        _transcript.Verify(command);
    }

    [Fact]
    public async Task List_of_this_years_runs_prints_its_snapshot()
    {
        _transcript.AddFile("runs.ndjson", SampleInput.Export(DateTime.UtcNow.Year));

        await _transcript.RunAsync("import runs.ndjson");
        await _transcript.RunAsync("list");

        _transcript.Verify("list-this-year");
    }

    [Fact]
    public async Task Show_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsync("show aa01");
        await _transcript.RunAsTextAndJsonAsync("show bb01");
        await _transcript.RunAsync("show cc01");
        await _transcript.RunAsync("show latest~1");
        await _transcript.RunAsync("show bb01 --kind tool");
        await _transcript.RunAsync("show bb01 --speed 1000");
        await _transcript.RunAsync("show aa");
        await _transcript.RunAsync("show zz");

        _transcript.Verify("show");
    }

    [Fact]
    public async Task Show_of_a_step_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsTextAndJsonAsync("show aa01 7");
        await _transcript.RunAsync("show bb01 3");
        await _transcript.RunAsync("show latest~1 route");
        await _transcript.RunAsync("show latest~1 3");
        await _transcript.RunAsync("show latest~1 4");
        await _transcript.RunAsync("show bb01 refund");

        _transcript.Verify("show-step");
    }

    [Fact]
    public async Task Thread_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsTextAndJsonAsync("thread t-aa01");
        await _transcript.RunAsync("thread latest --full");
        await _transcript.RunAsync("thread nothing");

        _transcript.Verify("thread");
    }

    [Fact]
    public async Task Stats_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsTextAndJsonAsync("stats");
        await _transcript.RunAsync("stats --by node");
        await _transcript.RunAsync("stats --by agent");
        await _transcript.RunAsync("stats --by tool");
        await _transcript.RunAsync("stats --by model");
        await _transcript.RunAsync("stats --by user");
        await _transcript.RunAsync("stats --by prompt-version");
        await _transcript.RunAsync("stats --by day");
        await _transcript.RunAsync("stats --by tool --name child");
        await _transcript.RunAsync("stats --by service");
        await _transcript.RunAsync("stats --by metadata:tenant");

        _transcript.Verify("stats");
    }

    [Fact]
    public async Task Tail_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await TailUntilWaitingAsync("tail");
        await TailUntilWaitingAsync("tail --limit 1 --json");

        _transcript.Verify("tail");
    }

    private async Task TailUntilWaitingAsync(string words)
    {
        using var tail = _transcript.Start(words);
        await tail.WaitForErrorAsync("Ctrl+C");
        await _transcript.InterruptAsync(tail);
    }
}
