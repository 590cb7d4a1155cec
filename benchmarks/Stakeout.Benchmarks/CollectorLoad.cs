using System.Diagnostics;
using System.Text.Json;
using Microsoft.Extensions.Logging.Abstractions;
using Stakeout.Servers.Web;
using Stakeout.Storage;
using Stakeout.Tests.Support;

namespace Stakeout.Benchmarks;

/// <summary>Sends a <see cref="Month"/> of traffic to a collector over HTTP.</summary>
internal sealed class CollectorLoad(MonitorStore store, Uri url) : IDisposable
{
    // About the 512 spans of an exporter's batch.
    private const int RunsPerRequest = 50;
    private const int RequestsPerRound = 60;
    private const int WarmUpRounds = 3;
    private const int Rounds = 5;
    private const int Senders = 4;

    private readonly HttpClient _http = new() { BaseAddress = url };

    public static async Task MeasureAsync(IStoreTarget target)
    {
        using var owned = target;
        var store = target.Open("collected");
        var spool = Directory.CreateTempSubdirectory();
        var options = new StakeoutOptions { Delivery = { SpoolDirectory = spool.FullName } };
        using var stop = new CancellationTokenSource();
        var listening = new TaskCompletionSource<Uri>(TaskCreationOptions.RunContinuationsAsynchronously);
        var serving = new DashboardServer(store, options, NullLogger.Instance).ServeAsync(
            (url, _) => listening.SetResult(new Uri(url)),
            stop.Token
        );
        using (var load = new CollectorLoad(store, await listening.Task))
        {
            await load.MeasureRateAsync(target);
            await load.MeasureLongTracesAsync(target.Name);
        }

        await stop.CancelAsync();
        await serving;
        store.Close();
        spool.Delete(recursive: true);
    }

    public void Dispose() => _http.Dispose();

    private static async Task<double> SecondsAsync(Func<Task> work)
    {
        var start = Stopwatch.GetTimestamp();
        await work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    private async Task MeasureRateAsync(IStoreTarget target)
    {
        var direct = target.Open("direct");
        var month = new Month(runs: (WarmUpRounds + Rounds) * RequestsPerRound * RunsPerRequest, DateTimeOffset.UtcNow);
        var (collecting, writing) = (0.0, 0.0);
        foreach (var (round, batches) in month.Batches(RunsPerRequest).Chunk(RequestsPerRound).Index())
        {
            var requests = Array.ConvertAll(batches, SpanRequests.Of);
            var collected = await SecondsAsync(() => CollectAsync(requests));
            var records = await ReadBackAsync(batches);
            var written = await SecondsAsync(() => MonthLoad.WriteAsync(direct, records));

            // The first rounds compile the code, and then compile it again with what they showed.
            collecting += round < WarmUpRounds ? 0 : collected;
            writing += round < WarmUpRounds ? 0 : written;
        }

        const double Spans = Rounds * RequestsPerRound * RunsPerRequest * (Month.StepsPerRun + 1);
        var what = $"{target.Name}: the collector, against the same records written straight to the store";
        Table.AtLeast(0.5, what, "spans/s", Spans / collecting, Spans / writing);
        direct.Close();
    }

    private async Task CollectAsync(byte[][] requests)
    {
        await Parallel.ForEachAsync(requests, new ParallelOptions { MaxDegreeOfParallelism = Senders }, async (request, _) =>
            await PostAsync(request)
        );
        await WaitForSpoolAsync();
        await store.CatchUpAsync(onProgress: null, default);
    }

    /// <summary>Fails unless every span has become its record.</summary>
    private async Task<List<List<MonitorRecord>>> ReadBackAsync(List<MonitorRecord>[] batches)
    {
        List<List<MonitorRecord>> stored = [];
        foreach (var batch in batches)
        {
            var trees = await store.GetRunsAsStoredAsync([.. batch.OfType<RunRecord>().Select(run => run.TraceId)], default);
            stored.Add([.. trees.SelectMany(tree => tree.Steps.Prepend<MonitorRecord>(tree.Run))]);
            if (stored[^1].Count != batch.Count)
            {
                throw new InvalidOperationException($"{batch.Count} spans became {stored[^1].Count} records.");
            }
        }

        return stored;
    }

    private async Task MeasureLongTracesAsync(string name)
    {
        await SendLongTraceAsync(spans: 500, trace: 1);
        var shorter = await SendLongTraceAsync(spans: 1000, trace: 2);
        var longer = await SendLongTraceAsync(spans: 10_000, trace: 3);
        Table.AtMost(
            12,
            $"{name}: a trace of 10,000 spans, sent ten at a time, against one of 1,000",
            "ms",
            1000 * longer,
            1000 * shorter
        );
    }

    private Task<double> SendLongTraceAsync(int spans, int trace)
    {
        var traceId = $"{trace:x16}{trace:x16}";
        var rootId = $"{spans + 1:x16}";
        var records = new Month(runs: (spans / Month.StepsPerRun) + 1, DateTimeOffset.UtcNow)
            .Batches(1)
            .SelectMany(run => run)
            .ToList();
        var steps = records
            .OfType<StepRecord>()
            .Take(spans)
            .Select((step, index) => step with { TraceId = traceId, SpanId = $"{index + 1:x16}", ParentSpanId = rootId });
        var root = records[0] with { TraceId = traceId, SpanId = rootId };
        var requests = steps.Append(root).Chunk(10).Select(SpanRequests.Of).ToList();
        return SecondsAsync(async () =>
        {
            foreach (var request in requests)
            {
                await PostAsync(request);
            }

            await WaitForSpoolAsync();
        });
    }

    private async Task PostAsync(byte[] request)
    {
        using var content = new ByteArrayContent(request) { Headers = { ContentType = new("application/x-protobuf") } };
        using var response = await _http.PostAsync(new Uri("v1/traces", UriKind.Relative), content);
        response.EnsureSuccessStatusCode();
    }

    private async Task WaitForSpoolAsync()
    {
        while (true)
        {
            using var response = await _http.GetAsync(new Uri("health", UriKind.Relative));
            if (JsonElement.Parse(await response.Content.ReadAsStringAsync()).GetProperty("spooled_records").GetInt64() == 0)
            {
                return;
            }

            await Task.Delay(TimeSpan.FromMilliseconds(20));
        }
    }
}
