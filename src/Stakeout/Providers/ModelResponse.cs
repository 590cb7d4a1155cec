using Stakeout.Providers;

namespace Stakeout;

/// <summary>What a <see cref="ModelDialect"/> finds in a response, built up event by event.</summary>
public sealed class ModelResponse
{
    private const int MaxChoices = 128;

    private List<ReplyBuilder>? _choices;
    private TokenUsage _usage = TokenUsage.Unknown;
    private TokenUsage? _override;
    private bool _inputLeavesOutCache;

    internal ModelResponse(bool wantsContent) => WantsContent = wantsContent;

    /// <summary>False on the app's thread, where text and tool calls are ignored and reading them would only cost time.</summary>
    public bool WantsContent { get; }

    /// <summary>The name of the stream event being read, where the framing has one.</summary>
    public string? EventName { get; internal set; }

    /// <summary>The model that the response names.</summary>
    public string? Model { get; set; }

    /// <summary>The provider's id for the response.</summary>
    public string? Id { get; set; }

    /// <summary>The cost that the provider reports, which wins over any price.</summary>
    public decimal? CostUsd { get; set; }

    internal TokenUsage Usage
    {
        get
        {
            var read = _inputLeavesOutCache ? _usage.WithCacheInInput() : _usage;
            return _override is null ? read : read.UpdatedBy(_override);
        }
    }

    internal bool HasSeveralChoices => _choices is { Count: > 1 };

    /// <summary>Work that the provider bills beside <see cref="Usage"/>, possibly on another model.</summary>
    internal IReadOnlyList<(string? Model, TokenUsage Usage)> ExtraUsage { get; set; } = [];

    internal bool Streamed { get; set; }

    /// <summary>The whole body was read, or the stream's closing event.</summary>
    internal bool IsComplete { get; set; }

    internal bool IsOverLimit { get; set; }

    internal string? ErrorType { get; private set; }

    internal string? ErrorMessage { get; private set; }

    internal IReadOnlyList<string> FinishReasons =>
        _choices is [{ FinishReason: { } only }]
            ? [only]
            : _choices?.Select(c => c.FinishReason).OfType<string>().ToArray() ?? [];

    internal IEnumerable<RecordedMessage> Messages =>
        _choices?.Where(c => c.HasContent || c.FinishReason is not null).Select(c => c.Build()) ?? [];

    internal ReplyBuilder Reply => Choice(0);

    /// <summary>Reports counts. In a stream they are running totals: the last value of each wins.</summary>
    public void ReportUsage(TokenUsage usage)
    {
        ArgumentNullException.ThrowIfNull(usage);
        _usage = _usage.UpdatedBy(usage);
    }

    /// <summary>Adds to the reply's visible text.</summary>
    public void AppendText(string? text) => Reply.AppendText(text);

    /// <summary>Adds a whole part, such as a tool call, to the reply.</summary>
    public void AddPart(MessagePart part)
    {
        ArgumentNullException.ThrowIfNull(part);
        Reply.Add(part);
    }

    /// <summary>Says why the model stopped. A stream that ends without a reason is recorded as cut short.</summary>
    public void Finish(string? reason) => Reply.FinishReason = reason ?? Reply.FinishReason;

    /// <summary>Marks the call as failed, whatever its HTTP status.</summary>
    public void Fail(string? type, string? message)
    {
        ErrorType = type ?? ErrorType;
        ErrorMessage = message ?? ErrorMessage ?? type ?? "The provider reported an error.";
    }

    /// <summary>For providers whose input count leaves out the tokens read from and written to the cache.</summary>
    internal void ReportUsageBesideCache(TokenUsage usage)
    {
        _inputLeavesOutCache = true;
        ReportUsage(usage);
    }

    /// <summary>Counts from the user's extractor, which win over the dialect's.</summary>
    internal void OverrideUsage(TokenUsage usage) => _override = _override?.UpdatedBy(usage) ?? usage;

    internal ReplyBuilder Choice(long? index)
    {
        var position = (int)Math.Clamp(index ?? 0, 0, MaxChoices - 1);
        for (_choices ??= new(1); _choices.Count <= position; )
        {
            _choices.Add(new ReplyBuilder());
        }

        return _choices[position];
    }
}
