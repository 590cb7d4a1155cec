namespace Stakeout.Recording;

internal sealed class LiveStep : LiveOperation
{
    public LiveStep(LiveOperation parent, AmbientScope? outer, string name, long? startedAt)
        : base(parent.Recorder, outer, parent, name)
    {
        Run = parent.Run;
        Start = startedAt is { } past ? Run.Clock.Past(past, parent.Start) : Run.Clock.Now();
    }

    public override LiveRun Run { get; }

    public required StepKind Kind { get; init; }

    public string? Operation { get; init; }

    public string? ToolCallId { get; init; }

    public IReadOnlyList<KeyValuePair<string, string>>? Attributes { get; set; }

    /// <summary>What is known of a model call before its response.</summary>
    public ModelCall? Call { get; init; }

    public ICallContent? RequestContent { get; set; }

    public string StepId => field ??= Ids.StepId(Run.RunId, SpanId);

    public LiveStep? NearestNode => Parent is LiveStep step ? (step.Kind == StepKind.Node ? step : step.NearestNode) : null;
}
