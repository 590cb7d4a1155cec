using Microsoft.Extensions.AI;

namespace Stakeout.SemanticKernel;

/// <summary>
/// Reads a connector's usage. Each has a type of its own; OpenAI's and Microsoft.Extensions.AI's share these names.
/// </summary>
internal static class ConnectorUsage
{
    public static TokenUsage Read(object? reported)
    {
        var usage = (reported as UsageContent)?.Details ?? reported;
        var inputDetails = Member(usage, "InputTokenDetails");
        var outputDetails = Member(usage, "OutputTokenDetails");
        return new TokenUsage
        {
            InputTokens = Count(usage, "InputTokenCount"),
            OutputTokens = Count(usage, "OutputTokenCount"),
            CacheReadTokens = Count(usage, "CachedInputTokenCount") ?? Count(inputDetails, "CachedTokenCount"),
            ReasoningTokens = Count(usage, "ReasoningTokenCount") ?? Count(outputDetails, "ReasoningTokenCount"),
        };
    }

    private static object? Member(object? owner, string name) => owner?.GetType().GetProperty(name)?.GetValue(owner);

    private static long? Count(object? owner, string name) =>
        Member(owner, name) switch
        {
            int count => count,
            long count => count,
            _ => null,
        };
}
