namespace Stakeout.Recording;

/// <summary>A node, model call, tool call, retrieval or decision in progress.</summary>
internal sealed class LiveStep : LiveOperation
{
    /// <param name="parent">The enclosing step or run.</param>
    /// <param name="outer">The scope in which it starts.</param>
    /// <param name="name">Already redacted.</param>
    /// <param name="startedAt">The timestamp of a step that is recognised only after it began; null for now.</param>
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

    /// <summary>A model call's prompt, to show while it runs.</summary>
    public ICallContent? RequestContent { get; set; }

    public string StepId => field ??= Ids.StepId(Run.RunId, SpanId);

    /// <summary>True for a step that had no run to start in, so that one was made for it.</summary>
    public bool IsTopOfImplicitRun => Parent is LiveRun { IsImplicit: true };

    public LiveStep? NearestNode
    {
        get
        {
            var enclosing = Parent as LiveStep;
            while (enclosing is { Kind: not StepKind.Node })
            {
                enclosing = enclosing.Parent as LiveStep;
            }

            return enclosing;
        }
    }

    public override void ForgetContent()
    {
        base.ForgetContent();
        RequestContent = null;
    }
}
