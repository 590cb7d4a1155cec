using Stakeout.Analysis.Runs;
using Stakeout.Privacy;

namespace Stakeout.Cli.Output;

/// <summary>What several commands show alike.</summary>
internal static class Views
{
    public static StyledText Status(RecordStatus status) => ByStatus(status, status.ToWireName());

    public static StyledText ByStatus(RecordStatus status, string text) =>
        status switch
        {
            RecordStatus.Completed => text,
            RecordStatus.Failed => StyledText.Bad(text),
            _ => StyledText.Notable(text),
        };

    /// <summary>One line for something that began or ended, after the time or run that <paramref name="lead"/> gives.</summary>
    public static void Event(string lead, MonitorRecord record)
    {
        var totals = record is StepRecord step ? RunIndex.TotalsOf([step]) : ((RunRecord)record).Totals;
        string?[] facts =
            record.EndedAt is null && record.Status == RecordStatus.Running
                ? ["began"]
                :
                [
                    Format.Duration(record.LatencyMs),
                    totals.ModelCalls > 0
                        ? $"{Format.Compact(TokenUsage.Sum(totals.InputTokens, totals.OutputTokens))} tok"
                        : null,
                    totals.CostUsd is null ? null : Format.Cost(totals),
                    Labels.Ending(record),
                ];
        var room = Terminal.Out.Width - lead.Length - 2;
        var name = (record is StepRecord named ? "  " + Labels.Of(named) : StyledText.Bold($"run {record.RunName}")).Fit(
            room / 2
        );
        Terminal.Out.Line(
            StyledText.Dim(lead),
            " ",
            name,
            new string(' ', (room / 2) - name.Width + 1),
            ByStatus(record.EndedAt is null ? RecordStatus.Completed : record.Status, string.Join("  ", facts.OfType<string>()))
                .Fit(room - (room / 2))
        );
    }

    /// <summary>With <paramref name="maxChars"/>, each part is shortened.</summary>
    public static void Message(RecordedMessage message, int indent, int maxChars = int.MaxValue)
    {
        Terminal.Out.Wrapped(indent, StyledText.Bold(message.Name is null ? message.Role : $"{message.Role} ({message.Name})"));
        foreach (var part in message.Parts)
        {
            var text = part.Text ?? (part.Json is null ? "" : Format.Value(part.Json));
            var label = part.Type switch
            {
                PartTypes.Text => "",
                PartTypes.ToolCall => $"calls {part.Name} ",
                PartTypes.ToolCallResponse => "result: ",
                var type => $"{type}: ",
            };
            Terminal.Out.Wrapped(indent + 2, StyledText.Dim(label), SafeText.Cut(text, maxChars));
        }
    }

    /// <summary>What a server says once it listens.</summary>
    public static void Serving((string Name, string? Value)[] facts, string note = "")
    {
        Facts(facts);
        Terminal.Out.Line(StyledText.Dim($"{note}Ctrl+C stops it."));
    }

    /// <summary>Names and values, leaving out those that are null.</summary>
    public static void Facts(params (string Name, string? Value)[] facts)
    {
        var width =
            facts
                .Where(fact => fact.Value is not null)
                .Max(fact => Math.Min(new StyledText(fact.Name).Width, Terminal.Out.Width * 2 / 5)) + 2;
        foreach (var (name, value) in facts.Where(fact => fact.Value is not null))
        {
            var label = StyledText.Dim(name).Fit(width - 2);
            Terminal.Out.Hanging([label, new string(' ', width - label.Width)], value!);
        }
    }
}
