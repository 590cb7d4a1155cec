namespace Stakeout.Storage.Sql;

/// <summary>The messages that a stored step refers to. A step without any has no scope.</summary>
internal sealed record StoredMessageIds(string? Scope, long[] Inputs, long[] Outputs, long[] Tools)
{
    /// <summary>The columns of <c>steps</c> that <see cref="Read"/> needs, as a SQL list.</summary>
    public const string ColumnNames = "message_scope, input_message_ids, output_message_ids, tools_message_id";

    public IEnumerable<long> All => Inputs.Concat(Outputs).Concat(Tools);

    public static StoredMessageIds Read(SqlRow row) =>
        new(
            Scope: row.Text("message_scope"),
            Inputs: row.MessageIds("input_message_ids"),
            Outputs: row.MessageIds("output_message_ids"),
            Tools: row.MessageIds("tools_message_id")
        );

    /// <summary>The distinct ids that these steps refer to, for each scope.</summary>
    public static Dictionary<string, long[]> ByScope(IEnumerable<StoredMessageIds> steps) =>
        steps
            .Where(step => step.Scope is not null)
            .GroupBy(step => step.Scope!)
            .ToDictionary(scope => scope.Key, scope => scope.SelectMany(step => step.All).Distinct().ToArray());

    /// <summary>The step with the messages that it refers to.</summary>
    public StepRecord PutBack(StepRecord step, Dictionary<(string Scope, long Id), RecordedMessage> messages)
    {
        if (Scope is not { } scope)
        {
            return step;
        }

        var call = step.ModelCall! with
        {
            InputMessages = [.. Inputs.Select(Find)],
            OutputMessages = [.. Outputs.Select(Find)],
            ToolDefinitionsJson = Tools is [var tools] ? Find(tools).Parts[0].Json : null,
        };
        return step with { ModelCall = call };

        RecordedMessage Find(long id) =>
            messages.GetValueOrDefault((scope, id)) ?? new RecordedMessage("unknown", "[deleted from the store]");
    }
}
