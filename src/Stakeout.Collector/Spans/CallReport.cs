namespace Stakeout.Collector.Spans;

/// <summary>A model call as one instrumentation saw it: enough to tell whether another saw the same call.</summary>
internal sealed record CallReport(string RunId, string Scope, DateTimeOffset Start, DateTimeOffset End)
{
    // JavaScript's spans start at whole milliseconds, so an inner one can seem to stick out.
    private static readonly TimeSpan ClockSlack = TimeSpan.FromMilliseconds(2);

    // Their instrumentations sit on the provider's client, beneath whatever framework is used.
    private static readonly string[] ClientNames =
    [
        "openai",
        "anthropic",
        "bedrock",
        "botocore",
        "genai",
        "generativeai",
        "vertex",
        "gemini",
        "mistral",
        "groq",
        "cohere",
        "ollama",
        "together",
        "litellm",
        "watsonx",
    ];

    public string? ResponseId { get; init; }

    public string? Model { get; init; }

    public long? InputTokens { get; init; }

    public long? OutputTokens { get; init; }

    /// <summary>Null for a step that is no real model call, or whose library is unknown.</summary>
    public static CallReport? Of(StepRecord step)
    {
        if (step is not { ModelCall: { } call, EndedAt: { } end } || NestedCalls.IsAgentOrChain(step))
        {
            return null;
        }

        if (!step.Attributes.TryGetValue(MergeHints.Scope, out var scope))
        {
            return null;
        }

        return new CallReport(step.RunId, scope, step.StartedAt, end)
        {
            ResponseId = call.ResponseId,
            Model = call.RequestModel ?? call.ResponseModel,
            InputTokens = call.Usage.InputTokens,
            OutputTokens = call.Usage.OutputTokens,
        };
    }

    public bool IsOfClient() => !ScopeHas("agents") && Array.Exists(ClientNames, ScopeHas);

    /// <summary>Whether the other is this very call, seen by another library from further in.</summary>
    public bool Wraps(CallReport inner)
    {
        var overlaps = inner.Start <= End && inner.End >= Start;
        var contains = inner.Start >= Start - ClockSlack && inner.End <= End + ClockSlack;
        if (inner.Scope == Scope || !overlaps || !contains)
        {
            return false;
        }

        if (ResponseId is not null && inner.ResponseId is not null)
        {
            return ResponseId == inner.ResponseId;
        }

        if (InputTokens is not null && inner.InputTokens is not null)
        {
            // Not the model: on Azure one of them names the deployment.
            return InputTokens == inner.InputTokens && OutputTokens == inner.OutputTokens;
        }

        // Without counts, as for a failure or some streams, only a client's call within a framework's is evidence enough.
        return inner.IsOfClient() && !IsOfClient() && IsSameModel(inner);
    }

    private bool ScopeHas(string word) => Scope.Contains(word, StringComparison.OrdinalIgnoreCase);

    /// <summary>One name may have a provider before it, or a date after it.</summary>
    private bool IsSameModel(CallReport other)
    {
        if (Model is null || other.Model is null)
        {
            return false;
        }

        var (mine, theirs) = (Model.Split('/')[^1], other.Model.Split('/')[^1]);
        return mine.Contains(theirs, StringComparison.OrdinalIgnoreCase)
            || theirs.Contains(mine, StringComparison.OrdinalIgnoreCase);
    }
}
