using System.Text.Json;
using Stakeout.Model.Fields;

namespace Stakeout.Storage;

/// <summary>The columns, or fields, that all three stores share. <see cref="Rows"/> reads them back.</summary>
/// <remarks>They come from the table of fields. Only those that are worked out from several fields are written here.</remarks>
internal static class Columns
{
    public const string CallDetailsName = "details";
    public const string MessageContentName = "content";
    public const string MessagePartsName = "parts";

    /// <summary>What goes from a run when its content expires.</summary>
    public static readonly string[] ContentOfRun = ["run_inputs", "run_outputs"];

    /// <summary>What goes from a step then, beside its messages.</summary>
    public static readonly string[] ContentOfStep = ["inputs", "outputs", "output_text", "tool_calls"];

    /// <summary>Without the totals, which the stores keep up themselves.</summary>
    public static Column<RunRecord>[] Run { get; } =
    [
        .. From(RecordFields.Table).For<RunRecord>(),
        .. From(RecordFields.OfRun).For<RunRecord>(),
        .. From(RunFields.Table).Select(WithStoredHeartbeat),
    ];

    public static Column<RunTotals>[] Totals { get; } = [.. From(TotalsFields.Table)];

    /// <summary>Without the messages, which each kind of store keeps in its own way.</summary>
    public static Column<StepRecord>[] Step { get; } =
    [.. From(RecordFields.Table).For<StepRecord>(), .. From(StepFields.Table), .. CallColumns().Select(InStep)];

    /// <summary>A plain text is stored once, as <c>content</c>; anything else also in full, as <c>parts</c>.</summary>
    public static Column<RecordedMessage>[] Message { get; } =
    [
        .. From(MessageFields.Table),
        new(MessageContentName, ColumnType.Text, message => message.Text),
        new(MessagePartsName, ColumnType.Json, message => message.IsPlainText ? null : GenAiJson.Parts(message.Parts)),
    ];

    /// <summary>The same columns, taken from something that holds a <typeparamref name="T"/>.</summary>
    public static IEnumerable<Column<TOuter>> Of<T, TOuter>(this Column<T>[] columns, Func<TOuter, T> inner) =>
        columns.Select(column => new Column<TOuter>(column.Name, column.Type, outer => column.Get(inner(outer))));

    private static Column<T>[] From<T>(FieldTable<T> table) =>
        [.. table.Fields.Where(field => field.Column is not null).Select(ColumnCodec.ColumnOf)];

    private static IEnumerable<Column<TRecord>> For<TRecord>(this Column<MonitorRecord>[] columns)
        where TRecord : MonitorRecord => columns.Select(column => new Column<TRecord>(column.Name, column.Type, column.Get));

    private static Column<RunRecord> WithStoredHeartbeat(Column<RunRecord> column) =>
        column.Name == RunFields.HeartbeatAt.Column ? column with { Get = run => StoredHeartbeat(run) } : column;

    // Readers tell an abandoned run by its heartbeat, so every run that has not ended has one, and no other does.
    private static DateTimeOffset? StoredHeartbeat(RunRecord run)
    {
        if (run.Status is RecordStatus.Running or RecordStatus.Abandoned)
        {
            return run.HeartbeatAt ?? run.StartedAt;
        }

        return null;
    }

    private static List<Column<ModelCall>> CallColumns()
    {
        List<Column<ModelCall>> columns = [];
        foreach (var field in CallFields.Table.Fields)
        {
            if (field == CallFields.Usage)
            {
                columns.AddRange(From(UsageFields.Table).Of((ModelCall call) => call.Usage));
            }
            else if (field.Column is not null)
            {
                columns.Add(ColumnCodec.ColumnOf(field));
            }
        }

        columns.Add(new("output_text", ColumnType.Text, call => call.OutputText));
        columns.Add(new("tool_calls", ColumnType.Json, ToolCallsJson));
        columns.Add(new(CallDetailsName, ColumnType.Json, DetailsJson));
        return columns;
    }

    private static Column<StepRecord> InStep(Column<ModelCall> column) =>
        new(column.Name, column.Type, step => step.ModelCall is { } call ? column.Get(call) : null);

    private static string? ToolCallsJson(ModelCall call) =>
        call.OutputMessages.Count > 0 ? GenAiJson.ToolCalls(call.ToolCalls) : null;

    private static string DetailsJson(ModelCall call) =>
        JsonSerializer.Serialize(CallDetails.Of(call), StorageJson.Default.CallDetails);
}
