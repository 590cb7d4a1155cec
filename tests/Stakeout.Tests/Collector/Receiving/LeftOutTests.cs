namespace Stakeout.Tests.Collector.Receiving;

/// <summary>A sender whose spans say nothing that Stakeout knows.</summary>
public sealed class LeftOutTests : IAsyncLifetime
{
    private const string Told = "shop (unknown-sdk): 2 spans with nothing known about a model, tool or agent";

    private TestDatabase _database;
    private Served _served;

    public async ValueTask InitializeAsync()
    {
        _database = await TestDatabase.CreateAsync("sqlite");
        _served = await Served.StartAsync(_database);
        for (var id = 1; id <= 2; id++)
        {
            var request = Signals.SpansOf("unknown-sdk", Traces.Span(id, 0, "<think>", 0, 1, ("unknown.prompt", "Private")));
            (await _served.PostAsync("v1/traces", request)).EnsureSuccessStatusCode();
        }

        var store = _database.Open();
        await Checks.UntilAsync(async () => await store.ReadLeftOutAsync(default) is [{ OtherSpans: 2 }]);
    }

    public ValueTask DisposeAsync()
    {
        _served?.Dispose();
        _database?.Dispose();
        return default;
    }

    [Fact]
    public async Task It_is_counted_and_logged_once_without_its_values()
    {
        await _served.Process.LineAsync("left out");

        Assert.Equal(2, (long)(await _served.HealthAsync())["other_spans"]);
        Assert.EndsWith(
            "'<think>' with unknown.prompt.",
            Assert.Single(_served.Process.Lines, line => line.Contains("left out", StringComparison.Ordinal))
        );
    }

    [Fact]
    public async Task A_sender_with_a_wrong_path_is_counted_and_logged()
    {
        await _served.PostAsync("v1/traces/v1/traces", Traces.Otlp(Traces.Agent));

        await _served.Process.LineAsync("Spans go to /v1/traces");
        Assert.Equal(1, (long)(await _served.HealthAsync())["refused_requests"]["404"]);
    }

    [Fact]
    public async Task The_empty_dashboard_and_doctor_name_it()
    {
        using var tool = new Tool(_database);

        var page = await _served.Http.GetStringAsync("");
        var doctor = await tool.RunAsync("doctor");

        Assert.Contains(Told, page);
        Assert.DoesNotContain("<think>", page);
        Assert.Contains(Told, doctor.Words);
    }
}
