using System.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Stakeout.Dashboard;
using Stakeout.Storage;

namespace Stakeout.Benchmarks;

/// <summary>Each view of a store with 1,000,000 steps, over HTTP, with all of its runs in range.</summary>
internal static class DashboardTimes
{
    private const int Rounds = 3;
    private const int PollMs = 500;
    private const string Partial = "cover only the newest";

    public static async Task MeasureAsync(string name, MonitorStore store)
    {
        var longRun = Workload.Run(-5) with { ThreadId = null };
        var steps = Enumerable.Range(0, 5000).Select(index => ToolOrCall(longRun, index));
        await store.WriteAsync([longRun, .. steps], default);
        (string What, string Url)[] views =
        [
            ("run history", "?since=all"),
            ("a search without a match", "?since=all&text=zebra"),
            ("node performance", "nodes?since=all"),
            ("one tool's slowest", "node?since=all&kind=tool&step=step"),
            ("cost", "cost?since=all"),
            ("a run", $"run?id={Workload.RunId(500)}"),
            ("a thread", "thread?id=thread-77"),
            ("a comparison", $"compare?a={Workload.RunId(1)}&b={Workload.RunId(2)}"),
            ("a 5,000-step run", $"run?id={longRun.RunId}"),
            ("the next step of it", $"run?id={longRun.RunId}&step=2000&part=step"),
        ];
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        builder.Services.AddRoutingCore();
        await using var app = builder.Build();
        new DashboardSite("", store, new(new()), TimeProvider.System).MapTo(app);
        await app.StartAsync();
        using var http = new HttpClient { BaseAddress = new(app.Urls.First()) };
        foreach (var (what, url) in views)
        {
            await MeasureViewAsync(http, $"{name}: dashboard, {what}", url);
        }
    }

    private static StepRecord ToolOrCall(RunRecord run, int index) =>
        index % 2 == 0 ? Workload.Step(run, index, StepKind.Tool) : Workload.ShortCall(run, index, textSeed: index);

    /// <summary>Times the first page, and how long the view takes to count all runs in the background.</summary>
    private static async Task MeasureViewAsync(HttpClient http, string what, string url)
    {
        List<double> firstPageMs = [];
        List<double> completeMs = [];
        for (var round = 0; round < Rounds; round++)
        {
            // A question that was not asked before, so that nothing kept can answer it.
            var fresh = $"{url}&round={round}";
            var clock = Stopwatch.StartNew();
            var page = await http.GetStringAsync(fresh);
            firstPageMs.Add(clock.Elapsed.TotalMilliseconds);
            while (page.Contains(Partial, StringComparison.Ordinal))
            {
                if (page.Contains("failed:", StringComparison.Ordinal))
                {
                    throw new InvalidOperationException($"Counting failed for {url}.");
                }

                await Task.Delay(PollMs);
                page = await http.GetStringAsync(fresh);
            }

            completeMs.Add(clock.Elapsed.TotalMilliseconds);
        }

        var wasPartial = completeMs.Median() > firstPageMs.Median() + 400;
        var note = wasPartial ? $" (all runs counted after {completeMs.Median() / 1000:0.0} s)" : "";
        Table.Within(300, what + note, firstPageMs.Median());
    }
}
