using System.Diagnostics;
using Stakeout.Model.Fields;

namespace Stakeout.Telemetry;

/// <summary>Writes the plain span tags: those that the table of fields names, each of which is one field's value.</summary>
internal static class FieldTags
{
    private const double MillisecondsPerSecond = 1000;

    // Exported files keep the order of their attributes, which for these is not that of the columns. Others follow them.
    private static readonly List<Field> Leading =
    [
        RecordFields.RunId,
        RecordFields.ThreadId,
        RecordFields.PromptVersion,
        RunFields.ParentRunId,
        RunFields.Tags,
        CallFields.Provider,
        CallFields.RequestModel,
        CallFields.Streamed,
        CallFields.ResponseModel,
        CallFields.ResponseId,
        CallFields.FinishReasons,
        CallFields.TimeToFirstChunkMs,
        UsageFields.InputTokens,
        UsageFields.OutputTokens,
        UsageFields.ReasoningTokens,
        UsageFields.CacheReadTokens,
        UsageFields.CacheCreationTokens,
        CallFields.CostUsd,
    ];

    private static readonly Tag<MonitorRecord>[] RecordTags = InOrder([
        .. From(RecordFields.Table),
        .. From(RecordFields.OfRun),
    ]);

    private static readonly Tag<RunRecord>[] RunTags = InOrder([
        .. From(RunFields.Table),
        .. From(TotalsFields.Table, RunFields.Totals),
    ]);

    private static readonly Tag<StepRecord>[] StepTags = InOrder(From(StepFields.Table));

    private static readonly Tag<ModelCall>[] CallTags = InOrder([
        .. From(CallFields.Table),
        .. From(UsageFields.Table, CallFields.Usage),
    ]);

    private static readonly Tag<ModelParameters>[] ParameterTags = InOrder(From(ParameterFields.Table));

    public static void WriteCommon(Activity span, MonitorRecord record, bool withContent) =>
        Write(span, RecordTags, record, withContent);

    public static void WriteRun(Activity span, RunRecord run, bool withContent) => Write(span, RunTags, run, withContent);

    public static void WriteStep(Activity span, StepRecord step, bool withContent) => Write(span, StepTags, step, withContent);

    public static void WriteCall(Activity span, ModelCall call, bool withContent)
    {
        Write(span, CallTags, call, withContent);
        if (call.Parameters is { } parameters)
        {
            Write(span, ParameterTags, parameters, withContent);
        }
    }

    private static void Write<T>(Activity span, Tag<T>[] tags, T owner, bool withContent)
    {
        foreach (var tag in tags)
        {
            if (withContent || !tag.Field.IsContent)
            {
                span.SetTag(tag.Field.Attribute!, tag.Value(owner));
            }
        }
    }

    private static Tag<T>[] InOrder<T>(IEnumerable<Tag<T>> tags) => [.. tags.OrderBy(tag => Position(tag.Field))];

    private static int Position(Field field) => Leading.Contains(field) ? Leading.IndexOf(field) : Leading.Count;

    private static IEnumerable<Tag<T>> From<T>(FieldTable<T> table) =>
        table.Fields.Where(field => field.Attribute is not null).Select(field => new Tag<T>(field, ValueOf(field)));

    /// <summary>The tags of an object that the field <paramref name="holder"/> holds.</summary>
    private static IEnumerable<Tag<TOuter>> From<TOuter, T>(FieldTable<T> table, Field<TOuter, T> holder) =>
        From(table).Select(tag => new Tag<TOuter>(tag.Field, outer => tag.Value(holder.Get(outer))));

    /// <summary>Gets a field's value in a type that a span can hold. Null leaves the tag out.</summary>
    private static Func<T, object?> ValueOf<T>(Field<T> field) =>
        field switch
        {
            // The conventions count in seconds.
            Field<T, double?> time when ReferenceEquals(field, CallFields.TimeToFirstChunkMs) => owner =>
                time.Get(owner) / MillisecondsPerSecond,

            // A request may ask for an empty list, which is not the same as asking for none.
            Field<T, IReadOnlyList<string>?> list when ReferenceEquals(field, ParameterFields.StopSequences) => owner =>
                list.Get(owner)?.ToArray(),
            Field<T, IReadOnlyList<string>> list => owner => ArrayUnlessEmpty(list.Get(owner)),
            Field<T, bool> flag => owner => flag.Get(owner) ? true : null,
            Field<T, decimal?> money => owner => (double?)money.Get(owner),
            Field<T, RecordStatus> status => owner => status.Get(owner).ToWireName(),
            Field<T, StepKind> kind => owner => kind.Get(owner).ToWireName(),
            Field<T, BudgetLimit?> limit => owner => limit.Get(owner)?.ToWireName(),
            _ => field.GetBoxed,
        };

    private static string[]? ArrayUnlessEmpty(IReadOnlyList<string>? items) => items is { Count: > 0 } ? items.ToArray() : null;

    private readonly record struct Tag<T>(Field Field, Func<T, object?> Value);
}
