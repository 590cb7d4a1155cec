using System.Diagnostics;
using Stakeout.Analysis.Diff;
using Stakeout.Analysis.Export;
using Stakeout.Storage;

namespace Stakeout.Benchmarks;

/// <summary>Exporting and comparing at size.</summary>
internal static class AnalysisCosts
{
    private const int DiffSteps = 10_000;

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
            var (first, clock) = (Tree(steps), Stopwatch.StartNew());
            _ =
                RunDiff.Between(first, other, new HashSet<string>()).Count > 0
                    ? 0
                    : throw new InvalidOperationException("The diff found nothing.");
            Table.Within(1000, $"Diff of two 10,000-step runs: {what}", clock.Elapsed.TotalMilliseconds);
        }

        return Task.CompletedTask;
    }

    private static RunTree Tree(int[] arguments)
    {
        var run = Workload.Run(0);
        return new(
            run,
            arguments.Select(
                (argument, i) =>
                    i % 2 == 0
                        ? Workload.Step(run, i, StepKind.Tool) with
                        {
                            Name = $"tool{i % 14}",
                            InputsJson = $$"""{"id":{{argument}}}""",
                            OutputsJson = "\"in transit\"",
                        }
                        : Workload.Call(
                            Workload.Step(run, i, StepKind.Llm),
                            [new("user", Subjects.Text(argument))],
                            new("assistant", "Done.")
                        )
            )
        );
    }

    private static async Task<double> PeakAsync(MonitorStore store)
    {
        long peak = 0;
        var trees = store
            .ReadTreesAsync(new(), oldestFirst: true)
            .Select(
                (tree, index) =>
                {
                    peak = index % 1000 == 0 ? Math.Max(peak, GC.GetTotalMemory(forceFullCollection: true)) : peak;
                    return tree;
                }
            );
        await Exporter.WriteAsync(trees, ExportFormat.Ndjson, Stream.Null, default);
        return peak / 1048576.0;
    }
}
