using System.IO.Hashing;

namespace Stakeout.Storage.Sql;

/// <summary>A step with the ids of its messages, which are stored once in a scope: its thread, or without one its run.</summary>
internal sealed record StepRow(
    StepRecord Step,
    string? Scope = null,
    long[]? InputIds = null,
    long[]? OutputIds = null,
    long? ToolsId = null
);

internal sealed record MessageRow(string Scope, long Id, RecordedMessage Message);

/// <summary>The rows that steps become in a SQL store.</summary>
/// <param name="messageKey">The store's own random number, without which nobody can craft two messages with one id.</param>
internal sealed class SqlRows(long messageKey)
{
    /// <summary>Tool definitions are resent like messages, and so are stored like one, under this role.</summary>
    public const string ToolsRole = "tool_definitions";

    private readonly Dictionary<string, HashSet<long>> _idsByScope = [];
    private readonly Dictionary<string, RecordedMessage> _tools = new(ReferenceEqualityComparer.Instance);

    public static Column<RunRecord>[] RunColumns { get; } =
    [.. Columns.Run, .. Columns.Totals.Of((RunRecord run) => run.Totals)];

    public static Column<StepRow>[] StepColumns { get; } =
    [
        .. Columns.Step.Of((StepRow row) => row.Step),
        new("message_scope", ColumnType.Text, row => row.Scope),
        new("input_message_ids", ColumnType.MessageIds, row => row.InputIds),
        new("output_message_ids", ColumnType.MessageIds, row => row.OutputIds),
        new("tools_message_id", ColumnType.MessageId, row => row.ToolsId),
    ];

    public static Column<MessageRow>[] MessageColumns { get; } =
    [
        new("message_scope", ColumnType.Text, row => row.Scope),
        new("message_id", ColumnType.MessageId, row => row.Id),
        .. Columns.Message.Of((MessageRow row) => row.Message),
    ];

    /// <summary>The distinct messages of the steps converted so far.</summary>
    public List<MessageRow> Messages { get; } = [];

    public static string Names<T>(IEnumerable<Column<T>> columns) => string.Join(", ", columns.Select(column => column.Name));

    public StepRow Convert(StepRecord step)
    {
        if (
            step.ModelCall is not { } call
            || (call.InputMessages.Count + call.OutputMessages.Count == 0 && call.ToolDefinitionsJson is null)
        )
        {
            return new(step);
        }

        var scope = step.ThreadId ?? step.RunId;
        if (!_idsByScope.TryGetValue(scope, out var known))
        {
            _idsByScope[scope] = known = [];
        }

        return new(
            step,
            scope,
            Ids(call.InputMessages),
            Ids(call.OutputMessages),
            call.ToolDefinitionsJson is { } tools ? Id(AsMessage(tools)) : null
        );

        long[]? Ids(IReadOnlyList<RecordedMessage> messages) => messages.Count == 0 ? null : [.. messages.Select(Id)];

        long Id(RecordedMessage message)
        {
            var id = (long)XxHash3.HashToUInt64(message.Digest, messageKey);
            if (known.Add(id))
            {
                Messages.Add(new(scope, id, message));
            }

            return id;
        }
    }

    private RecordedMessage AsMessage(string tools) =>
        _tools.TryGetValue(tools, out var message)
            ? message
            : _tools[tools] = new(ToolsRole, [new() { Type = ToolsRole, Json = tools }]);
}
