namespace Stakeout.Model.Fields;

/// <summary>The fields of a step, beside <see cref="RecordFields"/>.</summary>
internal static class StepFields
{
    public static readonly FieldTable<StepRecord> Table = new();

    public static readonly Field<StepRecord, string> StepId = Table.Add(
        step => step.StepId,
        Redaction.OwnId,
        column: "step_id",
        attribute: Attr.StepId
    );

    public static readonly Field<StepRecord, string?> ParentStepId = Table.Add(
        step => step.ParentStepId,
        Redaction.OwnId,
        column: "parent_step_id"
    );

    public static readonly Field<StepRecord, string?> NodeStepId = Table.Add(
        step => step.NodeStepId,
        Redaction.OwnId,
        column: "node_step_id"
    );

    public static readonly Field<StepRecord, StepKind> Kind = Table.Add(
        step => step.Kind,
        Redaction.None,
        column: "kind",
        attribute: Attr.Kind
    );

    public static readonly Field<StepRecord, string> Name = Table.Add(step => step.Name, Redaction.Label, column: "name");

    public static readonly Field<StepRecord, string?> Operation = Table.Add(
        step => step.Operation,
        Redaction.Label,
        column: "operation",
        attribute: Attr.Operation
    );

    public static readonly Field<StepRecord, long> StartSequence = Table.Add(
        step => step.StartSequence,
        Redaction.None,
        column: "start_seq"
    );

    public static readonly Field<StepRecord, long?> EndSequence = Table.Add(
        step => step.EndSequence,
        Redaction.None,
        column: "end_seq"
    );

    public static readonly Field<StepRecord, bool> IsProvisional = Table.Add(
        step => step.IsProvisional,
        Redaction.None,
        column: "provisional"
    );

    public static readonly Field<StepRecord, string?> ToolCallId = Table.Add(
        step => step.ToolCallId,
        Redaction.Label,
        column: "tool_call_id"
    );

    public static readonly Field<StepRecord, IReadOnlyDictionary<string, string>> Attributes = Table.Add(
        step => step.Attributes,
        Redaction.NamedValues,
        column: "attributes"
    );

    public static readonly Field<StepRecord, string?> InputsJson = Table.Add(
        step => step.InputsJson,
        Redaction.Json,
        column: "inputs"
    );

    public static readonly Field<StepRecord, string?> OutputsJson = Table.Add(
        step => step.OutputsJson,
        Redaction.Json,
        column: "outputs"
    );

    public static readonly Field<StepRecord, ModelCall?> ModelCall = Table.Add(step => step.ModelCall, Redaction.Nested);

    public static StepRecord Create<TSource>(ref TSource source)
        where TSource : struct, IFieldSource
    {
        var common = RecordFields.Create(ref source, source.Get(InputsJson), source.Get(OutputsJson));
        return new StepRecord(common, source.Get(StepId), source.Get(Kind), source.Get(Name))
        {
            ParentStepId = source.Get(ParentStepId),
            NodeStepId = source.Get(NodeStepId),
            Operation = source.Get(Operation),
            StartSequence = source.Get(StartSequence),
            EndSequence = source.Get(EndSequence),
            IsProvisional = source.Get(IsProvisional),
            ToolCallId = source.Get(ToolCallId),
            Attributes = source.Get(Attributes),
            ModelCall = source.Get(ModelCall),
        };
    }
}
