using System.IO.Hashing;
using Stakeout.Storage.Words;

namespace Stakeout.Storage.Sql;

/// <summary>
/// A step with the ids of its messages, which are stored once in a scope: its thread, or without one its run.
/// </summary>
internal sealed record StepRow(StepRecord Step)
{
    public string? Scope { get; init; }

    public long[]? InputIds { get; init; }

    public long[]? OutputIds { get; init; }

    public long? ToolsId { get; init; }
}

/// <summary>A message under its key, which is a hash of its content.</summary>
internal sealed record MessageRow(string Scope, long Id, RecordedMessage Message)
{
    /// <summary>A shorter message is not worth the rows that tell who uses it.</summary>
    public const int MinSharedChars = 256;

    /// <summary>Of what an app sends alike in many threads.</summary>
    public static readonly string[] SharedRoles = [.. RunTexts.InstructionRoles, SqlRows.ToolsRole];

    /// <summary>Whether it is stored once in the store, and in each scope only as <see cref="AsStub"/>.</summary>
    public bool IsWorthSharing =>
        SharedRoles.Contains(Message.Role)
        && Message.Parts.Sum(part => (part.Text ?? part.Json)?.Length ?? 0) >= MinSharedChars;

    public MessageRow AsStub() => this with { Message = new RecordedMessage(Message.Role, "") { Name = Message.Name } };
}

/// <summary>The rows that one batch's steps become in a SQL store.</summary>
/// <param name="messageKey">The store's own random number, without which nobody can craft two messages with one id.</param>
internal sealed class SqlRows(long messageKey)
{
    /// <summary>Tool definitions are resent like messages, and so are stored like one, under this role.</summary>
    public const string ToolsRole = "tool_definitions";

    private readonly Dictionary<string, MessageScope> _scopes = [];

    // By reference: a batch's calls mostly share one string, which is then digested only once.
    private readonly Dictionary<string, RecordedMessage> _toolMessages = new(ReferenceEqualityComparer.Instance);

    public static Column<RunRecord>[] RunColumns { get; } =
    [.. Columns.Run, .. Columns.Totals.Of((RunRecord run) => run.Totals)];

    public static Column<MessageRow>[] SharedMessageColumns =>
        Array.FindAll(MessageColumns, column => column.Name is "message_id" or "content" or "parts");

    public static Column<MessageRow>[] MessageUseColumns => MessageColumns[..2];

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

    /// <summary>The columns' names as a SQL list.</summary>
    public static string Names<T>(IEnumerable<Column<T>> columns) => string.Join(", ", columns.Select(column => column.Name));

    /// <summary>Those of a run's columns that a store of this layout has.</summary>
    public static Column<RunRecord>[] In(SqlLayout layout, Column<RunRecord>[] columns) =>
        layout.IsFirstVersion ? Array.FindAll(columns, column => column.Name is not ("environment" or "release")) : columns;

    public StepRow Convert(StepRecord step) => Convert(step, scopeSuffix: "");

    /// <param name="step">What to convert.</param>
    /// <param name="scopeSuffix">Tells its partition, whose messages must not depend on another's.</param>
    public StepRow Convert(StepRecord step, string scopeSuffix)
    {
        if (step.ModelCall is not { } call || !HasMessages(call))
        {
            return new StepRow(step);
        }

        var scope = ScopeNamed((step.ThreadId ?? step.RunId) + scopeSuffix);
        return new StepRow(step)
        {
            Scope = scope.Name,
            InputIds = AddAll(scope, call.InputMessages),
            OutputIds = AddAll(scope, call.OutputMessages),
            ToolsId = call.ToolDefinitionsJson is { } tools ? Add(scope, AsMessage(tools)) : null,
        };
    }

    private static bool HasMessages(ModelCall call) =>
        call.InputMessages.Count > 0 || call.OutputMessages.Count > 0 || call.ToolDefinitionsJson is not null;

    private MessageScope ScopeNamed(string name)
    {
        if (!_scopes.TryGetValue(name, out var scope))
        {
            scope = new MessageScope(name, KnownIds: []);
            _scopes[name] = scope;
        }

        return scope;
    }

    private long[]? AddAll(MessageScope scope, IReadOnlyList<RecordedMessage> messages)
    {
        if (messages.Count == 0)
        {
            return null;
        }

        var ids = new long[messages.Count];
        for (var i = 0; i < ids.Length; i++)
        {
            ids[i] = Add(scope, messages[i]);
        }

        return ids;
    }

    private long Add(MessageScope scope, RecordedMessage message)
    {
        var id = (long)XxHash3.HashToUInt64(message.Digest, messageKey);
        if (scope.KnownIds.Add(id))
        {
            Messages.Add(new MessageRow(scope.Name, id, message));
        }

        return id;
    }

    private RecordedMessage AsMessage(string tools)
    {
        if (!_toolMessages.TryGetValue(tools, out var message))
        {
            message = new RecordedMessage(ToolsRole, [new MessagePart { Type = ToolsRole, Json = tools }]);
            _toolMessages[tools] = message;
        }

        return message;
    }

    private readonly record struct MessageScope(string Name, HashSet<long> KnownIds);
}
