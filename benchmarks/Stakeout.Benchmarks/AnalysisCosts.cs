using System.Diagnostics;
using Stakeout.Analysis.Diff;
using Stakeout.Analysis.Files;
using Stakeout.Storage;

namespace Stakeout.Benchmarks;

/// <summary>Exporting and comparing at size.</summary>
internal static class AnalysisCosts
{
    private const int DiffSteps = 10_000;
    private const int RunsPerHeapSample = 1000;
    private const double BytesPerMegabyte = 1024 * 1024;

    public static async Task MeasureExportAsync(string name, MonitorStore small, MonitorStore large) =>
        Table.AtMost(
            1.5,
            $"{name}: peak live heap in an export of 1,000,000 steps, against 100,000",
            "MB",
            await PeakAsync(large),
            await PeakAsync(small)
        );

    public static Task MeasureDiffAsync()
    {
        var random = new Random(1);
        var steps = Enumerable.Range(0, DiffSteps).ToArray();
        var shuffled = steps.ToArray();
        random.Shuffle(shuffled);
        (string What, RunTree Other)[] cases =
        [
            ("a hundred edits", Tree([.. steps.Where(i => i % 200 != 7).Select(i => i % 200 == 99 ? -i : i)])),
            ("no step alike", Tree([.. steps.Select(i => -i - 1)])),
            ("every step moved", Tree(shuffled)),
        ];
        foreach (var (what, other) in cases)
        {
            var first = Tree(steps);
            var clock = Stopwatch.StartNew();
            if (RunDiff.Between(first, other, new HashSet<string>()).Count == 0)
            {
                throw new InvalidOperationException("The diff found nothing.");
            }

            Table.Within(1000, $"Diff of two 10,000-step runs: {what}", clock.Elapsed.TotalMilliseconds);
        }

        return Task.CompletedTask;
    }

    private static RunTree Tree(int[] arguments)
    {
        var run = Workload.Run(0);
        return new(run, arguments.Select(Step));

        // Tools and model calls in turn.
        StepRecord Step(int argument, int index)
        {
            if (index % 2 == 1)
            {
                return Workload.ShortCall(run, index, textSeed: argument);
            }

            return Workload.Step(run, index, StepKind.Tool) with
            {
                Name = $"tool{index % 14}",
                InputsJson = $$"""{"id":{{argument}}}""",
                OutputsJson = "\"in transit\"",
            };
        }
    }

    private static async Task<double> PeakAsync(MonitorStore store)
    {
        long peak = 0;
        var trees = store.ReadTreesAsync(new(), oldestFirst: true).Select(SampleHeap);
        await Exporter.WriteAsync(trees, ExportFormat.Ndjson, Stream.Null, default);
        return peak / BytesPerMegabyte;

        RunTree SampleHeap(RunTree tree, int index)
        {
            if (index % RunsPerHeapSample == 0)
            {
                peak = Math.Max(peak, GC.GetTotalMemory(forceFullCollection: true));
            }

            return tree;
        }
    }
}
