using System.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Stakeout.Tests.Hosting;

public sealed class WebHostTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly MemorySink _sink = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_run_joins_the_trace_of_the_request()
    {
        var chain = await CallThroughAppAsync();

        Assert.Equal(chain.Caller.TraceId, chain.Callee.TraceId);
        Assert.Equal(chain.RequestSpanId, chain.Callee.ParentSpanId);
        Assert.Equal(chain.Caller.RunId, chain.Callee.ParentRunId);
    }

    [Fact]
    public async Task A_callback_labels_a_run_from_the_request()
    {
        var chain = await CallThroughAppAsync();

        Assert.Equal("THREAD", chain.Callee.ThreadId);
        Assert.Equal("USER", chain.Callee.UserId);
        Assert.Equal(10, chain.Callee.Totals.InputTokens);
    }

    [Fact]
    public async Task The_provider_is_told_the_trace_without_who_asks()
    {
        var chain = await CallThroughAppAsync();

        Assert.Contains(chain.Caller.TraceId, chain.ProviderHeaders);
        Assert.DoesNotMatch("THREAD|USER", chain.ProviderHeaders);
    }

    [Fact]
    public async Task What_a_background_service_records_while_it_stops_is_delivered()
    {
        await using var app = Build(builder => builder.Services.AddHostedService<Poller>());
        await app.StartAsync();
        await Checks.UntilAsync(() => !_sink.Records.IsEmpty);

        await app.StopAsync();

        var tree = Assert.Single(_sink.Trees());
        Assert.Equal(RecordStatus.Cancelled, tree.Run.Status);
        Assert.Equal("node:wait~", tree.Shape());
    }

    [Fact]
    public async Task The_health_endpoint_follows_a_sinks_outage()
    {
        await using var app = Build(builder => builder.Services.AddHealthChecks().AddStakeout());
        app.MapHealthChecks("/health");
        await app.StartAsync();
        using var client = new HttpClient { BaseAddress = new(app.Urls.First()) };
        Assert.Equal("Healthy", await client.GetStringAsync("health"));

        _sink.Before = (_, _) => throw new SinkException("down");
        app.Services.GetRequiredService<StakeoutMonitor>().StartRun("run").Dispose();
        await Checks.UntilAsync(async () => await client.GetStringAsync("health") == "Degraded");

        _sink.Before = null;
        await Checks.UntilAsync(async () => await client.GetStringAsync("health") == "Healthy");
    }

    private static void LabelFromQuery(IHttpContextAccessor http, RunOptions run)
    {
        run.ThreadId = http.HttpContext?.Request.Query["thread"];
        run.UserId = http.HttpContext?.Request.Query["user"];
    }

    /// <summary>A run of another monitor asks the app, whose own run calls a model.</summary>
    private async Task<CallChain> CallThroughAppAsync()
    {
        var providerHeaders = "";
        await using var provider = await LoopbackServer.StartAsync(context =>
        {
            providerHeaders = string.Join('\n', context.Request.Headers);
            return context.Response.WriteAsync(Wire.Answer());
        });
        using var client = new HttpClient();
        await using var app = Build(builder =>
            builder.Services.AddHttpContextAccessor().AddStakeout().OnRunStarting<IHttpContextAccessor>(LabelFromQuery)
        );
        app.MapGet("/ask", AskAsync);
        await app.StartAsync();
        await using var caller = new Rig();

        var requestSpanId = await caller.Monitor.RunAsync("caller", "CALLER-THREAD", () =>
            client.GetStringAsync($"{app.Urls.First()}/ask?thread=THREAD&user=USER")
        );
        await app.StopAsync();

        var callerRun = (await caller.RunAsync()).Run;
        return new CallChain(callerRun, Callee: Assert.Single(_sink.Trees()).Run, requestSpanId, providerHeaders);

        async Task<string> AskAsync(StakeoutMonitor monitor)
        {
            var spanId = Activity.Current.SpanId.ToHexString();
            await monitor.RunAsync("callee", async () =>
            {
                using var answer = await client.PostAsync(
                    $"{provider.Address}chat/completions",
                    new StringContent(Wire.Prompt())
                );
                answer.EnsureSuccessStatusCode();
            });
            return spanId;
        }
    }

    private WebApplication Build(Action<WebApplicationBuilder> configure)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");

        // ASP.NET Core starts a request's activity only when it logs or someone listens.
        builder.Logging.AddEventSourceLogger().AddConsole().SetMinimumLevel(LogLevel.Critical);
        configure(builder);
        builder.Services.AddRouting().AddStakeout(o => o.Delivery.SpoolDirectory = _folder.Path).AddSink(_sink);
        return builder.Build();
    }

    private sealed record CallChain(RunRecord Caller, RunRecord Callee, string RequestSpanId, string ProviderHeaders);

    private sealed class Poller(StakeoutMonitor monitor) : BackgroundService
    {
        protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
            monitor.RunAsync("poll", () => monitor.NodeAsync("wait", () => Task.Delay(Timeout.Infinite, stoppingToken)));
    }
}
