using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Stakeout.Tests.Hosting;

public sealed class SettingsTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("STAKEOUT_BACKEND=sqlite,redis", "'redis'. Use sqlite, postgres, mongodb or otlp")]
    [InlineData("STAKEOUT_DISABLED=maybe", "STAKEOUT_DISABLED is 'maybe'. Use true or false")]
    [InlineData("Stakeout:MaxPayloadChar=5", "The nearest is Stakeout:MaxPayloadChars")]
    [InlineData("Stakeout:MaxPayloadChars=-5", "MaxPayloadChars is -5. Set it from 1")]
    [InlineData("Stakeout:ShutdownTimeout=5", "such as 00:00:05")]
    [InlineData("Stakeout:SampleRate=0,5", "with a decimal point")]
    [InlineData("Stakeout:Prices:Models:m:Input=-1", "Prices:Models:m:Input is -1")]
    [InlineData("Stakeout:Prices:Models:m:CacheRead=1", "Prices:Models:m needs both Input and Output")]
    [InlineData("Stakeout:Privacy:Mode=Hashed", "Privacy:HashKey is missing")]
    [InlineData("Stakeout:Privacy:RedactPatterns:0=(?=x)", "without lookarounds")]
    [InlineData("Stakeout:Privacy:RedactPaths:0=$..x", "which is not a path")]
    [InlineData("STAKEOUT_BACKEND=postgres DATABASE_URL=mysql://h", "POSTGRES_URI")]
    [InlineData("STAKEOUT_BACKEND=mongodb MONGO_URI=h:1", "MONGO_URI")]
    [InlineData("STAKEOUT_BACKEND=otlp OTEL_EXPORTER_OTLP_ENDPOINT=localhost:4317", "not an http or https URL")]
    [InlineData("STAKEOUT_BACKEND=otlp OTEL_EXPORTER_OTLP_PROTOCOL=http/json", "Use grpc or http/protobuf")]
    public async Task A_wrong_setting_stops_the_start_with_its_name_and_the_fix(string settings, string expected)
    {
        using var host = Build(settings);

        Assert.Contains(expected, (await Assert.ThrowsAsync<OptionsValidationException>(() => host.StartAsync())).Message);
    }

    [Theory]
    [InlineData("", "sqlite")]
    [InlineData("DATABASE_URL=mysql://not-ours", "sqlite")]
    [InlineData("OTEL_EXPORTER_OTLP_ENDPOINT=http://127.0.0.1:1", "sqlite otlp")]
    [InlineData("OTEL_EXPORTER_OTLP_ENDPOINT=http://127.0.0.1:1 OTEL_EXPORTER_OTLP_PROTOCOL=http/json", "sqlite")]
    [InlineData("Stakeout:Backend=otlp STAKEOUT_BACKEND=Postgres,mongodb,postgres", "postgres mongodb")]
    [InlineData("STAKEOUT_DISABLED=true STAKEOUT_BACKEND=redis", "")]
    public void Sinks_come_from_the_settings(string settings, string expected)
    {
        using var host = Build(settings);

        Assert.Equal(
            expected,
            string.Join(' ', host.Services.GetRequiredService<StakeoutMonitor>().GetStatus().Sinks.Select(s => s.Name))
        );
    }

    [Fact]
    public async Task Code_wins_adding_twice_adds_once_and_stopping_the_host_delivers()
    {
        using var host = Build(
            "STAKEOUT_BACKEND=postgres Stakeout:MaxPayloadChars=1 Stakeout:Prices:Models:llama3:8b:Input=100 Stakeout:Prices:Models:llama3:8b:Output=200",
            services =>
            {
                services.AddStakeout(o => o.MaxPayloadChars = 3).AddSqlite().AddSink<MemorySink>();
                services.AddStakeout().AddSqlite().AddSqlite(_folder.File("runs.db")).AddSink<MemorySink>().AddSemanticKernel();
                services
                    .AddHttpClient("model")
                    .AddStakeoutHandler()
                    .ConfigurePrimaryHttpMessageHandler(() => new CannedTransport(Wire.Answer(model: "llama3:8b")));
            }
        );
        await host.StartAsync();

        await host
            .Services.GetRequiredService<IHttpClientFactory>()
            .CreateClient("model")
            .PostAsync(Wire.ChatUrl, new StringContent(Wire.Prompt()));
        await host.StopAsync();

        var call = host.Services.GetRequiredService<MemorySink>().Trees().Single().Calls().Single();
        Assert.Equal(("hel…[cut 2 chars]", 0.002m), (call.OutputText, call.CostUsd));
        Assert.Equal(
            ["sqlite", "MemorySink"],
            host.Services.GetRequiredService<StakeoutMonitor>().GetStatus().Sinks.Select(s => s.Name)
        );
        Assert.Single((await host.Services.GetRequiredService<IMonitorStore>().ListRunsAsync(new())).Runs);
    }

    private IHost Build(string settings, Action<IServiceCollection> configure = null)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Configuration.AddInMemoryCollection([
            new("STAKEOUT_DB", _folder.File("runs.db")),
            new("STAKEOUT_SPOOL_DIR", _folder.File("spool")),
        ]);
        builder.Configuration.AddInMemoryCollection(
            settings
                .Split(' ', StringSplitOptions.RemoveEmptyEntries)
                .Select(s => s.Split('=', 2))
                .ToDictionary(s => s[0], s => s[1])
        );
        builder.Services.AddStakeout();
        configure?.Invoke(builder.Services);
        return builder.Build();
    }
}
