using Microsoft.Extensions.DependencyInjection;
using Microsoft.SemanticKernel;

namespace Stakeout.Tests.Hosting;

public sealed class HostTests : IAsyncDisposable
{
    private const string ClientName = "model";

    private readonly TestApp _app = new();

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    [Fact]
    public async Task Stopping_the_host_delivers_to_every_sink()
    {
        await _app.StartAsync(stakeout => AddClient(stakeout).AddSqlite());

        await CallAsync(CreateClient());
        await _app.Host.StopAsync();

        Assert.Single(_app.Get<MemorySink>().Trees());
        Assert.Single((await _app.Get<IMonitorStore>().ListRunsAsync(new())).Runs);
    }

    [Fact]
    public async Task A_call_is_cut_to_the_limit_in_code_rather_than_that_in_configuration()
    {
        _app.With("Stakeout:MaxPayloadChars=1");
        await _app.StartAsync(stakeout => AddClient(stakeout).Configure(options => options.MaxPayloadChars = 3));

        var call = await RecordCallAsync(CreateClient());

        Assert.Equal("hel…[cut 2 chars]", call.OutputText);
    }

    [Fact]
    public async Task A_call_is_priced_from_configuration()
    {
        _app.With("Stakeout:Prices:Models:llama3:8b:Input=100 Stakeout:Prices:Models:llama3:8b:Output=200");
        await _app.StartAsync(stakeout => AddClient(stakeout));

        var call = await RecordCallAsync(CreateClient());

        Assert.Equal(0.002m, call.CostUsd);
    }

    [Fact]
    public async Task A_client_that_is_made_before_the_monitor_is_recorded()
    {
        _app.BuildServices(stakeout => AddClient(stakeout));

        var call = await RecordCallAsync(CreateClient());

        Assert.Equal("hello", call.OutputText);
    }

    [Fact]
    public async Task Adding_an_integration_again_adds_it_once()
    {
        await _app.StartAsync(stakeout => stakeout.Services.AddStakeout().AddSemanticKernel());

        Assert.Single(_app.Services.GetServices<IFunctionInvocationFilter>());
    }

    [Fact]
    public async Task A_sink_that_throws_as_it_is_disposed_is_logged()
    {
        await _app.StartAsync(AppKind.Create, stakeout => stakeout.AddSink<UndisposableSink>());

        await _app.ExitAsync();

        Assert.StartsWith("Warning: Stakeout could not dispose a sink. IOException: stuck", Assert.Single(_app.Log.Lines));
    }

    private static StakeoutBuilder AddClient(StakeoutBuilder stakeout)
    {
        stakeout
            .Services.AddHttpClient(ClientName)
            .AddStakeoutHandler()
            .ConfigurePrimaryHttpMessageHandler(() => new CannedTransport(Wire.Answer(model: "llama3:8b")));
        return stakeout.AddSink<MemorySink>();
    }

    private static async Task CallAsync(HttpClient client)
    {
        using var response = await client.PostAsync(Wire.ChatUrl, new StringContent(Wire.Prompt()));
    }

    private HttpClient CreateClient() => _app.Get<IHttpClientFactory>().CreateClient(ClientName);

    private async Task<ModelCall> RecordCallAsync(HttpClient client)
    {
        await CallAsync(client);
        await _app.Monitor.FlushAsync();
        return _app.Get<MemorySink>().Trees().Single().Calls().Single();
    }
}
