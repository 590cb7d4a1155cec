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
    private const string Partial = "cover only the newest";

    public static async Task MeasureAsync(string name, MonitorStore store)
    {
        var longRun = Workload.Run(-5) with { ThreadId = null };
        var steps = Enumerable
            .Range(0, 5000)
            .Select(i =>
                i % 2 == 0
                    ? Workload.Step(longRun, i, StepKind.Tool)
                    : Workload.Call(
                        Workload.Step(longRun, i, StepKind.Llm),
                        [new("user", Subjects.Text(i))],
                        new("assistant", "Done.")
                    )
            );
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
            List<double> firsts = [],
                wholes = [];
            for (var round = 0; round < Rounds; round++)
            {
                // A question that was not asked before, so that nothing kept can answer it.
                var (fresh, clock) = ($"{url}&round={round}", Stopwatch.StartNew());
                var page = await http.GetStringAsync(fresh);
                firsts.Add(clock.Elapsed.TotalMilliseconds);
                while (page.Contains(Partial, StringComparison.Ordinal))
                {
                    await Task.Delay(
                        page.Contains("failed:", StringComparison.Ordinal)
                            ? throw new InvalidOperationException($"Counting failed for {url}.")
                            : 500
                    );
                    page = await http.GetStringAsync(fresh);
                }

                wholes.Add(clock.Elapsed.TotalMilliseconds);
            }

            Table.Within(
                300,
                $"{name}: dashboard, {what}{(wholes.Median() > firsts.Median() + 400 ? $" (all runs counted after {wholes.Median() / 1000:0.0} s)" : "")}",
                firsts.Median()
            );
        }
    }
}
