namespace Stakeout.Playback.Replies;

/// <summary>What a model says, in no dialect yet: a text, calls of tools, or both.</summary>
internal sealed record ModelReply(string? Text, IReadOnlyList<MessagePart> Calls)
{
    public TokenUsage? Usage { get; init; }

    /// <summary>Whether the output limit cut it short.</summary>
    public bool IsTruncated { get; init; }

    /// <summary>The model to name in the response; by default, the one asked for.</summary>
    public string? Model { get; init; }

    public static ModelReply Of(ModelCall call) =>
        new(call.OutputText is "" ? null : call.OutputText, [.. call.ToolCalls])
        {
            Usage = call.Usage,
            Model = call.ResponseModel,
            IsTruncated = call.FinishReasons.Any(GenAiJson.IsLengthLimit),
        };
}
