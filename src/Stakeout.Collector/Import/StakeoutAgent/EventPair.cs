namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>The start and the end of one step. Either may be missing, but not both.</summary>
/// <param name="kind">The step's.</param>
/// <param name="first">Its start, or failing that its end.</param>
/// <param name="firstPosition">Of that event among the run's.</param>
internal sealed class EventPair(StepKind kind, AgentEvent first, int firstPosition)
{
    public StepKind Kind => kind;

    public AgentEvent First => first;

    public int FirstPosition => firstPosition;

    public AgentEvent? Start => first.IsStart ? first : null;

    public AgentEvent? End { get; set; }

    /// <summary>After all others while it has no end.</summary>
    public int EndPosition { get; set; } = int.MaxValue;

    public EventPair? Parent { get; set; }

    /// <summary>Its own <see cref="AgentEvent.Scope"/>, or that of the step around it.</summary>
    public string? Scope { get; set; }
}
