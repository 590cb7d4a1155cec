using System.Diagnostics;

namespace Stakeout.Recording;

/// <summary>What a step is, as its source knows it before it starts.</summary>
internal readonly record struct StepStart(StepKind Kind, string Name)
{
    public string? Operation
    {
        get =>
            field
            ?? Kind switch
            {
                StepKind.Tool => Operations.ExecuteTool,
                StepKind.Retriever => Operations.Retrieval,
                _ => null,
            };
        init;
    }

    public object? Inputs { get; init; }

    public string? ToolCallId { get; init; }

    public string? PromptVersion { get; init; }

    public IReadOnlyList<KeyValuePair<string, string>>? Attributes { get; init; }

    public ModelCall? Call { get; init; }

    public ICallContent? RequestContent { get; init; }
}

/// <summary>Where and when something began that is recognised as a step only later, and perhaps on another thread.</summary>
internal readonly record struct CallSite(AmbientScope? Frame, Activity? Span, long Timestamp)
{
    public static CallSite Here(TimeProvider time) => new(AmbientScope.Current, Activity.Current, time.GetTimestamp());
}
