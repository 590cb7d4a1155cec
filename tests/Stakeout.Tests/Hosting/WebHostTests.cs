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
    public async Task A_run_joins_the_requests_trace_and_links_to_the_callers_run_without_telling_the_provider_who_asks()
    {
        var providerSaw = "";
        await using var provider = await LoopbackServer.StartAsync(context =>
            context.Response.WriteAsync(Wire.Answer(providerSaw = string.Join('\n', context.Request.Headers)))
        );
        await using var app = Build(builder =>
            builder
                .Services.AddHttpContextAccessor()
                .AddStakeout()
                .OnRunStarting<IHttpContextAccessor>(
                    (http, run) =>
                        (run.ThreadId, run.UserId) = (
                            http.HttpContext?.Request.Query["thread"],
                            http.HttpContext?.Request.Query["user"]
                        )
                )
        );
        app.MapGet("/ask", (StakeoutMonitor monitor) =>
            Activity.Current.SpanId.ToHexString() is var request
                ? monitor.RunAsync("callee", async () =>
                    (
                        await new HttpClient().PostAsync(
                            $"{provider.Address}chat/completions",
                            new StringContent(Wire.Prompt())
                        )
                    ).IsSuccessStatusCode
                        ? request
                        : ""
                )
                : null
        );
        await app.StartAsync();
        await using var caller = new Rig();

        var requestSpan = await caller.Monitor.RunAsync("caller", "CALLER-THREAD", () =>
            new HttpClient().GetStringAsync($"{app.Urls.First()}/ask?thread=THREAD&user=USER")
        );
        await app.StopAsync();

        var (parent, callee) = ((await caller.RunAsync()).Run, Assert.Single(_sink.Trees()).Run);
        Assert.Equal(
            (parent.TraceId, parent.RunId, requestSpan, "THREAD", "USER", 10),
            (callee.TraceId, callee.ParentRunId, callee.ParentSpanId, callee.ThreadId, callee.UserId, callee.Totals.InputTokens)
        );
        Assert.Contains(parent.TraceId, providerSaw);
        Assert.DoesNotMatch("THREAD|USER", providerSaw);
    }

    [Fact]
    public async Task What_a_background_service_records_while_it_stops_is_delivered()
    {
        await using var app = Build(builder => builder.Services.AddHostedService<Poller>());
        await app.StartAsync();
        await Checks.UntilAsync(() => !_sink.Records.IsEmpty);

        await app.StopAsync();

        var tree = Assert.Single(_sink.Trees());
        Assert.Equal((RecordStatus.Cancelled, "node:wait~"), (tree.Run.Status, tree.Shape()));
    }

    [Fact]
    public async Task The_health_check_is_degraded_at_worst_and_recovers()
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

    private sealed class Poller(StakeoutMonitor monitor) : BackgroundService
    {
        protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
            monitor.RunAsync("poll", () => monitor.NodeAsync("wait", () => Task.Delay(Timeout.Infinite, stoppingToken)));
    }
}
