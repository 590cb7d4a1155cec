using System.Collections.ObjectModel;
using System.Text.Json.Serialization;

namespace Stakeout;

/// <summary>One attempt at calling a model.</summary>
public sealed record ModelCall
{
    /// <summary>Who served the call, such as <c>openai</c> or <c>aws.bedrock</c>.</summary>
    public string? Provider { get; init; }

    /// <summary>The model or deployment that the request named.</summary>
    public string? RequestModel { get; init; }

    /// <summary>The model that the response named.</summary>
    public string? ResponseModel { get; init; }

    /// <summary>The provider's id for the response.</summary>
    public string? ResponseId { get; init; }

    /// <summary>Whether the response was streamed; until there is one, whether the request asked for a stream.</summary>
    public bool Streamed { get; init; }

    /// <summary>1 for a first try, 2 for its retry, and so on.</summary>
    public int Attempt
    {
        get => Math.Max(field, 1);
        init;
    }

    /// <summary>Why the model stopped, in the provider's words, for each choice.</summary>
    public IReadOnlyList<string> FinishReasons
    {
        get => field ?? [];
        init;
    }

    /// <summary>The token counts that the provider reported.</summary>
    public TokenUsage Usage
    {
        get => field ?? TokenUsage.Unknown;
        init;
    }

    /// <summary>The cost in US dollars; null when the price or the usage is unknown.</summary>
    public decimal? CostUsd { get; init; }

    /// <summary>The time from the request until the app got the first bytes of a streamed response.</summary>
    public double? TimeToFirstChunkMs { get; init; }

    /// <summary>The sampling parameters of the request.</summary>
    public ModelParameters? Parameters { get; init; }

    /// <summary>The request's URL without its user name, password and query.</summary>
    public string? Endpoint { get; init; }

    /// <summary>The response's HTTP status.</summary>
    public int? HttpStatus { get; init; }

    /// <summary>The response's rate-limit and <c>retry-after</c> headers, with lower-case names.</summary>
    public IReadOnlyDictionary<string, string> RateLimits
    {
        get => field ?? ReadOnlyDictionary<string, string>.Empty;
        init;
    }

    /// <summary>The prompt, system instructions first.</summary>
    public IReadOnlyList<RecordedMessage> InputMessages
    {
        get => field ?? [];
        init;
    }

    /// <summary>True when the request gave the first of <see cref="InputMessages"/> apart from the chat history.</summary>
    public bool HasSeparateInstructions { get; init; }

    /// <summary>The reply: one message for each choice.</summary>
    public IReadOnlyList<RecordedMessage> OutputMessages
    {
        get => field ?? [];
        init;
    }

    /// <summary>The tools offered to the model, as a JSON array of <c>{type, name, description, parameters}</c>.</summary>
    public string? ToolDefinitionsJson { get; init; }

    /// <summary>The visible text of the first choice; null when no reply was captured.</summary>
    [JsonIgnore]
    public string? OutputText => OutputMessages.Count > 0 ? OutputMessages[0].Text : null;

    /// <summary>The tools that the first choice asks the app to run.</summary>
    [JsonIgnore]
    public IEnumerable<MessagePart> ToolCalls =>
        OutputMessages.Take(1).SelectMany(message => message.Parts).Where(part => part.Type == PartTypes.ToolCall);

    /// <summary>The model that answered, as far as is known.</summary>
    internal string? Model => ResponseModel ?? RequestModel;

    /// <summary>Why the first choice ended.</summary>
    internal string? FinishReason => FinishReasons.Count > 0 ? FinishReasons[0] : null;
}
