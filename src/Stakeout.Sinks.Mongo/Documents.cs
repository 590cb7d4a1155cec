using MongoDB.Bson;
using Stakeout.Pricing;
using Stakeout.Storage;

namespace Stakeout.Sinks.Mongo;

/// <summary>Records as documents, and back. Unset fields are left out.</summary>
internal static class Documents
{
    /// <summary>Well under MongoDB's 16 MB, since the update that carries a document is a document too.</summary>
    public const int MaxBytes = 15_000_000;

    // A BSON date holds milliseconds; the microseconds beyond them go in a field beside it.
    public const string MicrosecondsSuffix = "_us";

    public static BsonDocument From<T>(IEnumerable<Column<T>> columns, T record)
    {
        var document = new BsonDocument();
        foreach (var column in columns)
        {
            if (column.Get(record) is not { } value)
            {
                continue;
            }

            document[column.Name] = value switch
            {
                string json when column.Type == ColumnType.Json => BsonJson.ToBson(json),
                decimal money => (double)money,
                DateTimeOffset time => Date(time),
                _ => BsonValue.Create(value),
            };
            if (value is DateTimeOffset exact)
            {
                document[column.Name + MicrosecondsSuffix] = exact.Microsecond;
            }
        }

        return document;
    }

    public static BsonDateTime Date(DateTimeOffset time) => new(time.ToUnixTimeMilliseconds());

    public static BsonDocument FromRun(RunRecord run) => Bounded(run, fitted => From(Columns.Run, (RunRecord)fitted));

    public static BsonDocument FromStep(StepRecord step) => Bounded(step, fitted =>
        {
            var (document, call) = (From(Columns.Step, (StepRecord)fitted), ((StepRecord)fitted).ModelCall);
            return document
                .Add("input_messages", () => Messages(call!.InputMessages), call?.InputMessages.Count > 0)
                .Add("output_messages", () => Messages(call!.OutputMessages), call?.OutputMessages.Count > 0)
                .Add(
                    "tool_definitions",
                    () => BsonJson.ToBson(call!.ToolDefinitionsJson!),
                    call?.ToolDefinitionsJson is not null
                );
        });

    public static RunRecord ToRun(BsonDocument document) => Rows.Run(new Row(document));

    public static StatsRow ToStats(BsonDocument document) => Rows.Stats(new Row(document));

    public static StepHit ToStepHit(BsonDocument document) => Rows.StepHit(new Row(document));

    /// <summary>Adds a stored model call, of which only the numbers need have been read.</summary>
    public static RunTotals AddCall(RunTotals totals, BsonDocument call)
    {
        var row = new Row(call);
        return totals.Add(Rows.Status(row), Rows.WithCounts(TokenUsage.Unknown, row), row.Money("cost_usd"));
    }

    public static StepRecord ToStep(BsonDocument document, RunRecord run)
    {
        var row = new Row(document);
        var step = Rows.Step(row, run);
        return step.ModelCall is not { } call
            ? step
            : step with
            {
                ModelCall = call with
                {
                    InputMessages = Read("input_messages"),
                    OutputMessages = Read("output_messages"),
                    ToolDefinitionsJson = row.Json("tool_definitions"),
                },
            };

        RecordedMessage[] Read(string field) =>
            [
                .. document
                    .GetValue(field, new BsonArray())
                    .AsBsonArray.Select(message => Rows.Message(new Row(message.AsBsonDocument))),
            ];
    }

    private static BsonArray Messages(IEnumerable<RecordedMessage> messages) =>
        [.. messages.Select(message => From(Columns.Message, message))];

    /// <summary>A node's event holds its own result beside its last call's prompt and reply, so each step gets half the limit.</summary>
    private static BsonDocument Bounded(MonitorRecord record, Func<MonitorRecord, BsonDocument> convert)
    {
        const int MaxBytesPerChar = 16;
        for (var chars = record.Chars(); ; chars = chars * 2 / 3)
        {
            var document = convert(record.Fit(chars));
            if (chars * MaxBytesPerChar <= MaxBytes / 2 || document.ToBson().Length <= MaxBytes / 2)
            {
                return document;
            }
        }
    }

    private sealed class Row(BsonDocument document) : IRow
    {
        public string? Text(string column) => Value(column)?.AsString;

        public string? Json(string column) => document.TryGetValue(column, out var value) ? BsonJson.ToJson(value) : null;

        public long? Integer(string column) => Value(column)?.ToInt64();

        public double? Real(string column) => Value(column)?.ToDouble();

        public decimal? Money(string column) => Real(column) is { } money ? CostCalculator.Normalize((decimal)money) : null;

        public bool? Flag(string column) => Value(column)?.AsBoolean;

        public DateTimeOffset? Time(string column) =>
            Value(column) is BsonDateTime date
                ? DateTimeOffset
                    .FromUnixTimeMilliseconds(date.MillisecondsSinceEpoch)
                    .AddTicks((Integer(column + MicrosecondsSuffix) ?? 0) * TimeSpan.TicksPerMicrosecond)
                : null;

        private BsonValue? Value(string field) =>
            document.TryGetValue(field, out var value) && !value.IsBsonNull ? value : null;
    }
}
