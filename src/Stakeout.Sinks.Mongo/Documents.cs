using MongoDB.Bson;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Mongo;

/// <summary>Records as documents, and back. Unset fields are left out.</summary>
internal static class Documents
{
    /// <summary>Well under MongoDB's 16 MB, since the update that carries a document is a document too.</summary>
    public const int MaxBytes = 15_000_000;

    /// <summary>A BSON date holds milliseconds; the microseconds beyond them go in a field beside it.</summary>
    public const string MicrosecondsSuffix = "_us";

    public const string InputMessages = "input_messages";
    public const string OutputMessages = "output_messages";
    private const string ToolDefinitions = "tool_definitions";

    // A node's event holds its own result beside its last call's prompt and reply, so each record gets half the limit.
    private const int MaxRecordBytes = MaxBytes / 2;

    // The most that a character of content can come to. A record within this bound need not be serialised to be measured.
    private const int MaxBytesPerChar = 16;

    /// <summary>The fields in which a step of the full layout holds its messages.</summary>
    public static readonly string[] MessageFields = [InputMessages, OutputMessages, ToolDefinitions];

    public static BsonDocument From<T>(IEnumerable<Column<T>> columns, T record)
    {
        var document = new BsonDocument();
        foreach (var column in columns)
        {
            switch (column.Get(record))
            {
                case null:
                    break;
                case string json when column.Type == ColumnType.Json:
                    document[column.Name] = BsonJson.ToBson(json);
                    break;
                case decimal money:
                    document[column.Name] = (double)money;
                    break;
                case DateTimeOffset time:
                    document[column.Name] = Date(time);
                    document[column.Name + MicrosecondsSuffix] = time.Microsecond;
                    break;
                case var plain:
                    document[column.Name] = BsonValue.Create(plain);
                    break;
            }
        }

        return document;
    }

    /// <summary>The names of the fields that <see cref="From"/> may write for these columns.</summary>
    public static IEnumerable<string> FieldNames<T>(IEnumerable<Column<T>> columns)
    {
        foreach (var column in columns)
        {
            yield return column.Name;
            if (column.Type == ColumnType.Time)
            {
                yield return column.Name + MicrosecondsSuffix;
            }
        }
    }

    /// <summary>
    /// Gives each of the fields the value 1, which a projection takes for "include" and an index for "ascending".
    /// </summary>
    public static BsonDocument Listing(IEnumerable<string> fields) => new(fields.Select(field => new BsonElement(field, 1)));

    public static BsonDateTime Date(DateTimeOffset time) => new(time.ToUnixTimeMilliseconds());

    public static BsonDocument FromRun(RunRecord run) => Fitted(run, fitted => From(Columns.Run, fitted)).Document;

    public static BsonDocument FromStep(StepRecord step) => Fitted(step, FromWholeStep).Document;

    /// <summary>In the compact layout, whose messages go to <paramref name="shared"/>.</summary>
    public static BsonDocument FromStep(StepRecord step, SqlRows shared)
    {
        // Cut as in the full layout, so that each of its messages fits a document too.
        var surelyFits = step.Chars() * MaxBytesPerChar <= MaxRecordBytes;
        var fitted = surelyFits ? step : Fitted(step, FromWholeStep).Record;
        var document = From(Columns.Step, fitted);
        MessageStore.AddReferences(document, shared.Convert(fitted));
        return document;
    }

    /// <summary>Adds a stored model call, of which only the numbers need have been read.</summary>
    public static RunTotals AddCall(RunTotals totals, BsonDocument call)
    {
        var row = new DocumentRow(call);
        return totals.Add(Rows.Status(row), Rows.WithCounts(TokenUsage.Unknown, row), row.Money("cost_usd"));
    }

    public static StepRecord ToStep(BsonDocument document, RunRecord run)
    {
        var row = new DocumentRow(document);
        var step = Rows.Step(row, run);
        if (step.ModelCall is null)
        {
            return step;
        }

        var call = step.ModelCall with
        {
            InputMessages = ToMessages(document, InputMessages),
            OutputMessages = ToMessages(document, OutputMessages),
            ToolDefinitionsJson = row.Json(ToolDefinitions),
        };
        return step with { ModelCall = call };
    }

    private static BsonDocument FromWholeStep(StepRecord step)
    {
        var document = From(Columns.Step, step);
        if (step.ModelCall is not { } call)
        {
            return document;
        }

        AddMessages(document, InputMessages, call.InputMessages);
        AddMessages(document, OutputMessages, call.OutputMessages);
        if (call.ToolDefinitionsJson is { } tools)
        {
            document.Add(ToolDefinitions, BsonJson.ToBson(tools));
        }

        return document;
    }

    private static void AddMessages(BsonDocument step, string field, IReadOnlyList<RecordedMessage> messages)
    {
        if (messages.Count > 0)
        {
            step.Add(field, new BsonArray(messages.Select(message => From(Columns.Message, message))));
        }
    }

    private static RecordedMessage[] ToMessages(BsonDocument step, string field)
    {
        if (!step.TryGetValue(field, out var messages))
        {
            return [];
        }

        return [.. messages.AsBsonArray.Select(message => Rows.Message(new DocumentRow(message.AsBsonDocument)))];
    }

    /// <summary>Cuts a third of the record's content at a time, until its document fits.</summary>
    private static (T Record, BsonDocument Document) Fitted<T>(T record, Func<T, BsonDocument> convert)
        where T : MonitorRecord
    {
        for (var chars = record.Chars(); ; chars = chars * 2 / 3)
        {
            var fitted = (T)record.Fit(chars);
            var document = convert(fitted);
            var surelyFits = chars * MaxBytesPerChar <= MaxRecordBytes;
            if (surelyFits || document.ToBson().Length <= MaxRecordBytes)
            {
                return (fitted, document);
            }
        }
    }
}
