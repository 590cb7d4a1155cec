using Microsoft.AspNetCore.Http;

namespace Stakeout.Tests.Http;

[Collection<Alone>]
public sealed class ProcessWideCaptureTests : IAsyncLifetime
{
    private readonly Rig _rig = new();
    private readonly HttpClient _client = new();
    private readonly List<(string Path, bool HasTraceParent)> _requests = [];
    private LoopbackServer _server;

    public async ValueTask InitializeAsync() =>
        _server = await LoopbackServer.StartAsync(context =>
        {
            _requests.Add((context.Request.Path, context.Request.Headers.ContainsKey("traceparent")));
            return context.Response.WriteAsync(Wire.Answer());
        });

    public async ValueTask DisposeAsync()
    {
        await _rig.DisposeAsync();
        await _server.DisposeAsync();
        _client.Dispose();
    }

    [Fact]
    public async Task A_call_outside_any_run_goes_to_the_only_monitor()
    {
        await CallAsync(_client);

        Assert.Equal(1, await CountCallsAsync(_rig));
    }

    [Fact]
    public async Task A_call_outside_any_run_goes_to_none_of_several_monitors()
    {
        await using var other = new Rig();

        await CallAsync(_client);

        Assert.Equal(0, await CountCallsAsync(_rig));
        Assert.Equal(0, await CountCallsAsync(other));
        Assert.Contains("which of several monitors", _rig.Log.ToString());
    }

    [Fact]
    public async Task A_call_goes_to_its_runs_monitor()
    {
        await using var other = new Rig();

        await other.Monitor.RunAsync("run", () => CallAsync(_client));

        Assert.Equal(0, await CountCallsAsync(_rig));
        Assert.Equal(1, await CountCallsAsync(other));
    }

    [Fact]
    public async Task A_call_goes_to_its_handlers_monitor_before_its_runs()
    {
        await using var other = new Rig();
        using var handled = _rig.Client(new SocketsHttpHandler());

        await other.Monitor.RunAsync("run", () => CallAsync(handled));

        Assert.Equal(1, await CountCallsAsync(_rig));
        Assert.Equal(0, await CountCallsAsync(other));
    }

    [Fact]
    public async Task Other_requests_gain_no_header()
    {
        await _client.PostAsync($"{_server.Address}orders", new StringContent("{}"));

        Assert.False(Assert.Single(_requests).HasTraceParent);
    }

    [Fact]
    public async Task A_sinks_own_calls_are_not_recorded()
    {
        _rig.Sink.Before = (_, _) => CallAsync(_client);

        _rig.Monitor.StartRun("run").Dispose();
        await _rig.RunsAsync();

        Assert.Equal("", (await _rig.RunAsync()).Shape());
        Assert.False(Assert.Single(_requests).HasTraceParent);
    }

    private static async Task<int> CountCallsAsync(Rig rig) => (await rig.RunsAsync()).Sum(tree => tree.Calls().Count());

    private async Task CallAsync(HttpClient client) =>
        await client.PostAsync($"{_server.Address}v1/chat/completions", new StringContent(Wire.Prompt()));
}
