using System.Text.Json;

namespace Stakeout.Collector.Spans;

/// <summary>A model call as one instrumentation saw it: enough to tell whether another saw the same call.</summary>
internal sealed record CallReport(string Scope, DateTimeOffset Start, DateTimeOffset End)
{
    /// <summary>The attribute in which a step keeps its report once it has become a node, or has taken over from one.</summary>
    public const string Attribute = "stakeout.call_report";

    // Enough to tell concurrent calls apart, and too little to learn the text from.
    private const int QuestionBytes = 2;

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

    /// <summary>As it was asked for and as it answered, without any provider before it.</summary>
    public string[] Models { get; init; } = [];

    /// <summary>A digest of the user's last message.</summary>
    public string? Question { get; init; }

    public long? InputTokens { get; init; }

    public long? OutputTokens { get; init; }

    /// <summary>Null for a step that never was a real model call, or whose library is unknown.</summary>
    public static CallReport? Of(StepRecord step)
    {
        if (step.ModelCall is not { } call || step.Attributes.ContainsKey(Attribute))
        {
            return step.ReadJson<CallReport>(Attribute);
        }

        if (NestedCalls.IsAgentOrChain(step) || !step.Attributes.TryGetValue(MergeHints.Scope, out var scope))
        {
            return null;
        }

        string?[] models = [call.RequestModel, call.ResponseModel];
        var question = call.InputMessages.LastOrDefault(message => message.Role == Roles.User)?.Words();
        return new CallReport(scope, step.StartedAt, step.EndedAt ?? step.StartedAt)
        {
            ResponseId = call.ResponseId,
            Models = [.. models.OfType<string>().Select(model => model.Split('/')[^1]).Distinct()],
            Question = question is null ? null : Digest.Hex(question.Trim(), QuestionBytes),
            InputTokens = call.Usage.InputTokens,
            OutputTokens = call.Usage.OutputTokens,
        };
    }

    /// <summary>For a step that is about to change: later matches must go by what its own span said.</summary>
    public static StepRecord KeepOn(StepRecord changed, StepRecord asReported) =>
        Of(asReported) is { } report ? changed.With(Attribute, JsonSerializer.Serialize(report)) : changed;

    /// <summary>Less than zero if the first sees a call from further out: a framework, or else the one that took longer.</summary>
    public static int CompareOutermostFirst(CallReport first, CallReport second)
    {
        var byLayer = first.IsOfClient().CompareTo(second.IsOfClient());
        if (byLayer != 0)
        {
            return byLayer;
        }

        var byLength = (second.End - second.Start).CompareTo(first.End - first.Start);
        return byLength != 0 ? byLength : string.CompareOrdinal(first.Scope, second.Scope);
    }

    public bool IsOfClient() => !ScopeHas("agents") && Array.Exists(ClientNames, ScopeHas);

    public TimeSpan DistanceTo(CallReport other) => (other.Start - Start).Duration() + (other.End - End).Duration();

    /// <summary>Whether the other is this very call, seen by another library from further in.</summary>
    public bool Wraps(CallReport inner)
    {
        var overlaps = inner.Start <= End && inner.End >= Start;
        if (inner.Scope == Scope || !overlaps || CompareOutermostFirst(this, inner) > 0)
        {
            return false;
        }

        if (ResponseId is not null && inner.ResponseId is not null)
        {
            return ResponseId == inner.ResponseId;
        }

        var contains = inner.Start >= Start - ClockSlack && inner.End <= End + ClockSlack;
        var isOtherQuestion = Question is not null && inner.Question is not null && Question != inner.Question;
        var isOtherModel = Models.Length > 0 && inner.Models.Length > 0 && !SharesModelWith(inner);
        if (!contains || isOtherQuestion || isOtherModel)
        {
            return false;
        }

        if (InputTokens is not null && inner.InputTokens is not null)
        {
            return InputTokens == inner.InputTokens && OutputTokens == inner.OutputTokens;
        }

        // Without counts, as for a failure or some streams, it takes more evidence.
        var isClientInFramework = inner.IsOfClient() && !IsOfClient();
        return SharesModelWith(inner) && (isClientInFramework || DistanceTo(inner) <= 2 * ClockSlack);
    }

    private bool ScopeHas(string word) => Scope.Contains(word, StringComparison.OrdinalIgnoreCase);

    // One name may have a region before it, or a date after it.
    private bool SharesModelWith(CallReport other)
    {
        return Array.Exists(Models, mine => Array.Exists(other.Models, theirs => Holds(mine, theirs) || Holds(theirs, mine)));

        static bool Holds(string name, string part) => name.Contains(part, StringComparison.OrdinalIgnoreCase);
    }
}
