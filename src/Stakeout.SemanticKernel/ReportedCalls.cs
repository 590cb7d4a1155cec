using System.Text;
using Microsoft.Extensions.AI;
using Microsoft.SemanticKernel;
using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.SemanticKernel;

/// <summary>
/// A prompt function's model calls as its connector reports them. They are recorded only when nothing nearer the model
/// records them, as with a local model or with HTTP capture off.
/// </summary>
internal sealed class ReportedCalls : FrameworkCallScope
{
    private readonly LiveOperation _function;
    private readonly StringBuilder _streamedText = new();
    private CallSite _callBegan;
    private string? _finishReason,
        _model;
    private bool _wasTerminated,
        _isInCall;

    private ReportedCalls(LiveOperation function)
        : base(function.Recorder, function)
    {
        _function = function;
        BeginCall();
    }

    public static new ReportedCalls? Current => Nearest<ReportedCalls>();

    /// <summary>False when a filter of the app's supplied the result, as a cache does.</summary>
    public bool ReachesModel { get; set; }

    /// <summary>Puts the layer inside a prompt function's step; returns null for other functions.</summary>
    public static ReportedCalls? Enter(LiveOperation recording, KernelFunction function) =>
        PromptVersions.IsPrompt(function) ? (ReportedCalls)(AmbientScope.Current = new ReportedCalls(recording)) : null;

    public void OnToolCall(AutoFunctionInvocationContext context)
    {
        if (
            context is { FunctionSequenceIndex: 0, IsStreaming: false, ChatMessageContent: var message }
            && message.Metadata?.GetValueOrDefault("Usage") is not null
        )
        {
            Record(message.ModelId, message.Metadata, message.Content, streamed: false);
        }
    }

    public void OnToolResult(bool terminatesLoop)
    {
        _wasTerminated |= terminatesLoop;
        BeginCall();
    }

    public void OnResult(FunctionResult result)
    {
        // After a filter has ended the loop, the result is the tool's and no further call was made.
        var value = result.GetValue<object>();
        if (!_wasTerminated && value is KernelContent content)
        {
            Record(content.ModelId, content.Metadata, content.ToString(), streamed: false);
        }
        else if (value is ChatResponse response)
        {
            Record(
                response.ModelId,
                new Dictionary<string, object?> { ["Usage"] = response.Usage, ["FinishReason"] = response.FinishReason },
                response.Text,
                streamed: false
            );
        }
    }

    /// <summary>A chunk with usage closes a call. A caller that asked for plain strings shows none.</summary>
    public void OnChunk(object? item)
    {
        if (SawCallBeneath)
        {
            return;
        }

        var chunk = item as StreamingKernelContent;
        (_isInCall, _model) = (true, chunk?.ModelId ?? _model);
        _streamedText.Append(
            _function.CapturesContent && _streamedText.Length <= Owner.Options.MaxBodyBytes
                ? chunk?.ToString() ?? item as string
                : null
        );
        _finishReason = chunk?.Metadata?.GetValueOrDefault("FinishReason")?.ToString() ?? _finishReason;
        if (chunk?.Metadata?.GetValueOrDefault("Usage") is not null)
        {
            Record(_model, chunk.Metadata, _streamedText.ToString(), streamed: true);
            (_isInCall, _finishReason, _streamedText.Length) = (false, null, 0);
            BeginCall();
        }
    }

    public void OnStreamEnd(bool finished)
    {
        if (_isInCall && !_wasTerminated)
        {
            Record(_model, null, _streamedText.ToString(), streamed: true, finished ? null : Failure.Cancelled);
        }
    }

    // Each connector has a usage type of its own; OpenAI's and Microsoft.Extensions.AI's share these names.
    private static TokenUsage ReadUsage(object? usage)
    {
        usage = (usage as UsageContent)?.Details ?? usage;
        return new()
        {
            InputTokens = Count(usage, "InputTokenCount"),
            OutputTokens = Count(usage, "OutputTokenCount"),
            CacheReadTokens = Count(usage, "CachedInputTokenCount")
                ?? Count(Member(usage, "InputTokenDetails"), "CachedTokenCount"),
            ReasoningTokens = Count(usage, "ReasoningTokenCount")
                ?? Count(Member(usage, "OutputTokenDetails"), "ReasoningTokenCount"),
        };

        static object? Member(object? owner, string name) => owner?.GetType().GetProperty(name)?.GetValue(owner);

        static long? Count(object? owner, string name) =>
            Member(owner, name) switch
            {
                int count => count,
                long count => count,
                _ => null,
            };
    }

    private void BeginCall() => _callBegan = new(_function, _function.Span, Owner.Time.GetTimestamp());

    private void Record(
        string? model,
        IReadOnlyDictionary<string, object?>? metadata,
        string? text,
        bool streamed,
        Failure? failure = null
    )
    {
        if (ReachesModel && !SawCallBeneath)
        {
            Owner.Faults.Guard("record a connector's model call", () =>
            {
                var step = ModelCalls.Start(
                    Owner,
                    _callBegan,
                    Operations.Chat,
                    new() { RequestModel = model, Streamed = streamed },
                    null
                );
                var reason = metadata?.GetValueOrDefault("FinishReason")?.ToString() ?? _finishReason;
                var call = step.Call! with
                {
                    Usage = ReadUsage(metadata?.GetValueOrDefault("Usage")),
                    FinishReasons = reason is null ? [] : [reason],
                };
                ModelCalls.End(
                    step,
                    call,
                    failure,
                    new DraftContent([], string.IsNullOrEmpty(text) ? [] : [new(Roles.Assistant, text)])
                );
            });
        }
    }
}
