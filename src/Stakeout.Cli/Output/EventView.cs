using System.Diagnostics;
using Stakeout.Analysis.Runs;

namespace Stakeout.Cli.Output;

/// <summary>Runs and steps as they begin and end, a line for each.</summary>
internal static class EventView
{
    private const int OffsetWidth = 7;
    private const int OutputIndent = 12;
    private const int MaxOutputChars = 200;

    /// <summary>When the record ended, or for one that has not, when it began.</summary>
    public static DateTimeOffset TimeOf(MonitorRecord record) => record.EndedAt ?? record.StartedAt;

    /// <summary>One line for something that began or ended, after the time or run that <paramref name="lead"/> gives.</summary>
    public static void Write(string lead, MonitorRecord record)
    {
        var (title, totals) = record switch
        {
            RunRecord run => (StyledText.Bold($"run {run.RunName}"), run.Totals),
            StepRecord step => (new StyledText("  " + Labels.Of(step)), RunIndex.TotalsOf([step])),
            _ => throw new UnreachableException($"{record.GetType().Name} has no line."),
        };

        // The name and the state share what the lead and the two spaces between them leave.
        var room = Terminal.Out.Width - lead.Length - 2;
        var nameWidth = room / 2;
        var name = title.Fit(nameWidth);
        var padding = new string(' ', nameWidth - name.Width + 1);
        Terminal.Out.Line(StyledText.Dim(lead), " ", name, padding, StateOf(record, totals).Fit(room - nameWidth));
    }

    /// <summary>Writes each event when its time has come, at <paramref name="speed"/> times the recorded speed.</summary>
    public static async Task PlayAsync(RunRecord run, List<StepRecord> steps, double speed, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        var beginnings = steps.Select(MonitorRecord (step) => step with { Status = RecordStatus.Running, EndedAt = null });
        var endings = steps.Append<MonitorRecord>(run).Where(record => record.EndedAt is not null);
        foreach (var record in beginnings.Concat(endings).OrderBy(TimeOf))
        {
            var offset = TimeOf(record) - run.StartedAt;
            var wait = (offset / speed) - clock.Elapsed;
            await Task.Delay((int)Math.Clamp(wait.TotalMilliseconds, 0, int.MaxValue), cancellation);

            Write(Format.Duration(offset.TotalMilliseconds).PadLeft(OffsetWidth), record);
            if (record is StepRecord { EndedAt: not null } step && OutputOf(step) is { Length: > 0 } output)
            {
                Terminal.Out.Wrapped(OutputIndent, StyledText.Dim(Format.Excerpt(output, MaxOutputChars)));
            }
        }
    }

    private static StyledText StateOf(MonitorRecord record, RunTotals totals)
    {
        if (record is { EndedAt: null, Status: RecordStatus.Running })
        {
            return "began";
        }

        List<string> details = [Format.Duration(record.LatencyMs)];
        if (totals.ModelCalls > 0)
        {
            details.Add($"{Format.Compact(TokenUsage.Sum(totals.InputTokens, totals.OutputTokens))} tok");
        }

        if (totals.CostUsd is not null)
        {
            details.Add(Format.Cost(totals));
        }

        if (Labels.Ending(record) is { } ending)
        {
            details.Add(ending);
        }

        var text = string.Join("  ", details);
        return record.EndedAt is null ? text : Views.ByStatus(record.Status, text);
    }

    private static string? OutputOf(StepRecord step)
    {
        if (step.ModelCall?.OutputText is { } text)
        {
            return text;
        }

        if (step.Kind == StepKind.Node || step.OutputsJson is null)
        {
            return null;
        }

        return Format.Value(step.OutputsJson);
    }
}
