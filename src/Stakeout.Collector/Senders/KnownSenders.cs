using System.Collections.Frozen;
using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Senders;

/// <summary>The senders whose attribute names are read. To add one, give it a file in this folder and a line here.</summary>
/// <remarks>
/// A span does not say reliably who made it, and one span often carries the names of several libraries. So every sender's
/// names are tried on every span. A name that senders share counts with the earliest of them.
/// </remarks>
internal static class KnownSenders
{
    // An earlier sender's name wins, so one added at the end cannot override a value that is read already.
    private static readonly SenderNames[] InOrder =
    [
        StakeoutNames.All,
        GenAiNames.All,
        OpenTelemetryNames.All,
        OlderGenAiNames.All,
        SentryNames.All,
        PydanticAiNames.All,
        OpenLitDialect.Names,
        GoogleAdkNames.All,
        OlderOpenLlmetryNames.All,
        OpenInferenceNames.All,
        OpenLlmetryNames.All,
        LangfuseDialect.Names,
        LangSmithDialect.Names,
        MlflowDialect.Names,
        CrewAiDialect.Names,
        .. AgentFrameworks.Names,
        UsageSpellings.All,
    ];

    // The last two read what the others have restated.
    private static readonly ISenderDialect[] Dialects =
    [
        new MlflowDialect(),
        new LangfuseDialect(),
        new LangSmithDialect(),
        new OpenInferenceDialect(),
        new OpenLlmetryDialect(),
        new OpenLitDialect(),
        new CrewAiDialect(),
        new StakeoutAgentDialect(),
        new CacheBesideInput(),
        .. AgentFrameworks.Dialects,
        new LangChainToolDialect(),
        new LangGraphDialect(),
    ];

    private static readonly FrozenDictionary<SpanField, string[]> ByField = Enum.GetValues<SpanField>()
        .ToFrozenDictionary(field => field, Gather);

    /// <summary>Every sender's names for the field, the winning one first.</summary>
    public static ReadOnlySpan<string> NamesOf(SpanField field) => ByField[field];

    /// <summary>The span in the words of the conventions, whichever senders had a hand in it.</summary>
    public static Span Restate(Span span)
    {
        foreach (var dialect in Dialects)
        {
            span = dialect.Restate(span);
        }

        return span;
    }

    private static string[] Gather(SpanField field) =>
        [.. InOrder.SelectMany(sender => sender.GetValueOrDefault(field, [])).Distinct()];
}
