namespace Stakeout.Tests.Hosting;

public sealed class SinkSelectionTests : IAsyncDisposable
{
    private const string Endpoint = "OTEL_EXPORTER_OTLP_ENDPOINT=http://127.0.0.1:1";

    private readonly TestApp _app = new();

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    // Nothing is recorded, so no sink connects.
    [Theory]
    [InlineData("", "sqlite")]
    [InlineData("DATABASE_URL=mysql://not-ours", "sqlite")]
    [InlineData(Endpoint, "sqlite otlp")]
    [InlineData(Endpoint + " OTEL_SDK_DISABLED=True", "sqlite")]
    [InlineData(Endpoint + " OTEL_TRACES_EXPORTER=none", "sqlite")]
    [InlineData(Endpoint + " OTEL_TRACES_EXPORTER=zipkin", "sqlite")]
    [InlineData(Endpoint + " OTEL_TRACES_EXPORTER=console,otlp", "sqlite otlp")]
    [InlineData(Endpoint + " OTEL_TRACES_EXPORTER=none STAKEOUT_BACKEND=otlp", "otlp")]
    [InlineData(Endpoint + " OTEL_EXPORTER_OTLP_PROTOCOL=http/json", "sqlite")]
    [InlineData("Stakeout:Backend=otlp STAKEOUT_BACKEND=Postgres,mongodb,postgres", "postgres mongodb")]
    [InlineData("STAKEOUT_BACKEND=postgresql,mongo", "postgres mongodb")]
    [InlineData("STAKEOUT_DISABLED=true STAKEOUT_BACKEND=redis", "")]
    public async Task Sinks_come_from_the_settings(string settings, string expected)
    {
        await _app.With(settings).StartAsync();

        Assert.Equal(expected, string.Join(' ', _app.SinkNames));
    }

    [Fact]
    public async Task Sinks_added_in_code_win_over_the_settings()
    {
        await _app.With("STAKEOUT_BACKEND=postgres").StartAsync(stakeout => stakeout.AddSink<MemorySink>());

        Assert.Equal(["MemorySink"], _app.SinkNames);
        Assert.Equal(["Information: Stakeout ignores STAKEOUT_BACKEND, because code adds sinks."], _app.Log.Lines);
    }

    [Fact]
    public async Task Adding_a_sink_twice_adds_it_once()
    {
        await _app.StartAsync(stakeout =>
        {
            stakeout.AddSqlite().AddSink<MemorySink>();
            stakeout.Services.AddStakeout().AddSqlite().AddSqlite(_app.File("runs.db")).AddSink<MemorySink>();
        });

        Assert.Equal(["sqlite", "MemorySink"], _app.SinkNames);
    }

    [Fact]
    public async Task Different_sinks_of_a_kind_are_numbered()
    {
        await _app.StartAsync(stakeout =>
            stakeout.AddSqlite().AddSink(new MemorySink()).AddSqlite(_app.File("other.db")).AddSink(new MemorySink())
        );

        Assert.Equal(["sqlite", "sqlite-2", "MemorySink", "MemorySink-2"], _app.SinkNames);
    }
}
