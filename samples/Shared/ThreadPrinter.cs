using System.Globalization;
using Stakeout;

namespace Samples;

/// <summary>Reads a thread back from the store and prints its trees.</summary>
public static class ThreadPrinter
{
    public static async Task PrintAsync(StakeoutMonitor monitor, string threadId)
    {
        Console.OutputEncoding = new System.Text.UTF8Encoding(false);
        var flush = await monitor.FlushAsync(TimeSpan.FromSeconds(8), CancellationToken.None);
        Console.WriteLine($"\nStakeout: {flush}");
        if (!flush.Completed)
        {
            Console.WriteLine("What is on disk will be delivered by the next start.");
            return;
        }

        if (monitor.Store is null)
        {
            Console.WriteLine($"No sink is a database, so thread {threadId} cannot be read back here.");
            return;
        }

        Console.WriteLine($"Thread {threadId}, read back from the store:");
        await foreach (var tree in monitor.Store.GetThreadAsync(threadId))
        {
            Console.WriteLine();
            var totals = tree.Run.Totals;
            Print(tree.Run.RunName, tree.Run, totals.InputTokens, totals.OutputTokens, totals.CostUsd);
            PrintSteps(tree, parent: null, indent: "");
        }
    }

    private static void PrintSteps(RunTree tree, StepRecord? parent, string indent)
    {
        var steps = tree.ChildrenOf(parent).ToList();
        foreach (var step in steps)
        {
            var isLast = step.StepId == steps[^1].StepId;
            var branch = isLast ? "└─" : "├─";
            var label = $"{indent}{branch} {step.Kind.ToString().ToLowerInvariant()} {step.Name}";
            var call = step.ModelCall;
            Print(label, step, call?.Usage.InputTokens, call?.Usage.OutputTokens, call?.CostUsd);
            PrintSteps(tree, step, indent + (isLast ? "   " : "│  "));
        }
    }

    private static void Print(string label, MonitorRecord record, long? input, long? output, decimal? cost)
    {
        var status = record.Status == RecordStatus.Completed ? "" : $" ({record.Status.ToString().ToLowerInvariant()})";
        var text = string.Concat((label + status).Select(c => char.IsControl(c) ? ' ' : c));
        var line = string.Create(
            CultureInfo.InvariantCulture,
            $"{text, -38}{record.LatencyMs, 6:0} ms{input, 10:0 'in'}{output, 9:0 'out'}{cost, 12:$0.000000}"
        );
        Console.WriteLine(line.TrimEnd());
    }
}
