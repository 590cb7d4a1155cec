using System.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Stakeout.Dashboard;
using Stakeout.Storage;

namespace Stakeout.Benchmarks;

/// <summary>A store's dashboard, over HTTP. It keeps nothing from one request to the next, so each answer is a first one.</summary>
internal sealed class DashboardTimes(WebApplication app) : IAsyncDisposable
{
    private readonly HttpClient _http = new() { BaseAddress = new(app.Urls.First()) };

    public static async Task<DashboardTimes> StartAsync(MonitorStore store)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        builder.Services.AddRoutingCore();
        var app = builder.Build();
        new DashboardSite("", store, new(new()), TimeProvider.System).MapTo(app);
        await app.StartAsync();
        return new DashboardTimes(app);
    }

    public static async Task MeasureLongRunAsync(string name, MonitorStore store)
    {
        var run = Workload.Run(-5) with { ThreadId = null };
        await store.WriteAsync([run, .. Enumerable.Range(0, 5000).Select(index => ToolOrCall(run, index))], default);
        await using var dashboard = await StartAsync(store);
        (string What, string Url)[] views =
        [
            ("a 5,000-step run", $"run?id={run.RunId}"),
            ("the next step of it", $"run?id={run.RunId}&step=2000&part=step"),
        ];
        foreach (var (what, url) in views)
        {
            List<double> times = [];
            for (var round = 0; round < 3; round++)
            {
                var start = Stopwatch.GetTimestamp();
                await dashboard.GetAsync(url, expected: "step");
                times.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
            }

            Table.Within(300, $"{name}: dashboard, {what}", times.Median());
        }
    }

    /// <summary>Fails unless the page has this text, so that an error page is never timed.</summary>
    public async Task GetAsync(string url, string expected)
    {
        if (!(await _http.GetStringAsync(url)).Contains(expected, StringComparison.Ordinal))
        {
            throw new InvalidOperationException($"{url} does not show '{expected}'.");
        }
    }

    public ValueTask DisposeAsync()
    {
        _http.Dispose();
        return app.DisposeAsync();
    }

    private static StepRecord ToolOrCall(RunRecord run, int index) =>
        index % 2 == 0 ? Workload.Step(run, index, StepKind.Tool) : Workload.ShortCall(run, index, textSeed: index);
}
