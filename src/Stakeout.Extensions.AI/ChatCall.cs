using System.Text;
using Microsoft.Extensions.AI;
using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Extensions.AI;

/// <summary>One call through an <see cref="IChatClient"/>. It becomes a step only once it is clear that nothing beneath records it. No member throws.</summary>
internal sealed class ChatCall(
    Recorder recorder,
    ChatClientMetadata? metadata,
    IEnumerable<ChatMessage> messages,
    ChatOptions? options,
    bool streamed
) : OpenStream(recorder.Time)
{
    private readonly CallSite _origin = CallSite.Here(recorder.Time);
    private readonly List<ChatResponseUpdate> _updates = [];
    private LiveStep? _step;
    private DraftContent? _prompt;
    private double? _firstChunkMs;
    private long _bufferedChars;

    public FrameworkCallScope Layer { get; } = new(recorder, AmbientScope.Current);

    public override LiveOperation? Recording => _step;

    public void Saw(ChatResponseUpdate update, object reader)
    {
        EndRead();
        if (_step is null && Layer.SawCallBeneath)
        {
            return;
        }

        recorder.Faults.Guard("record a streamed update", () =>
        {
            if (_step is null)
            {
                _firstChunkMs = recorder.Time.GetElapsedTime(_origin.Timestamp).TotalMilliseconds;
                Start();
                recorder.Streams.Add(this, reader);
            }

            // A copy, since middleware above may change the update. Past the limit only what holds numbers is kept.
            var copy = update.Clone();
            _bufferedChars += update.Text.Length + 64;
            (copy.RawRepresentation, copy.Contents) = (
                null,
                [.. update.Contents.Where(c => c is UsageContent || _bufferedChars <= recorder.Options.MaxBodyBytes)]
            );
            lock (_updates)
            {
                _updates.AddRange(copy.Contents.Count > 0 || copy.FinishReason is not null ? [copy] : []);
            }
        });
    }

    /// <summary>A streamed call has no response, but the updates seen so far.</summary>
    public void End(ChatResponse? response, Failure? failure)
    {
        if (_step is not null || !Layer.SawCallBeneath)
        {
            recorder.Streams.Remove(this);
            recorder.Faults.Guard("record a chat client's call", () =>
                Recorder.EndLeaf(_step ?? Start(), Ending(response, failure))
            );
        }
    }

    public override Outcome Preview() => Ending(null, Failure.Cancelled);

    public override void Abandon() => End(null, Failure.Cancelled);

    private LiveStep Start()
    {
        var call = ChatContent.Describe(
            metadata?.ProviderName,
            metadata?.ProviderUri,
            options?.ModelId ?? metadata?.DefaultModelId
        ) with
        {
            Streamed = streamed,
            Parameters = ChatContent.Parameters(options),
        };
        var answered = messages
            ?.LastOrDefault()
            ?.Contents.OfType<FunctionResultContent>()
            .Select(result => $"\"{result.CallId}\"")
            ?? [];
        var loop = AmbientScope.NearestRecording(_origin.Frame, recorder) is null
            ? recorder.Loops.JoinByRequest(Encoding.UTF8.GetBytes(string.Concat(answered)))
            : null;
        FrameworkCallScope.NoteCallBeneath(_origin.Frame, Operations.Chat);
        _step = ModelCalls.Start(recorder, loop is null ? _origin : _origin with { Frame = loop }, Operations.Chat, call, null);
        recorder.Faults.Guard("read a prompt", () =>
            _step.RequestContent = _prompt =
                _step.CapturesContent ? ChatContent.Prompt(messages ?? [], options, recorder.Payloads) : null
        );
        return _step;
    }

    private Outcome Ending(ChatResponse? response, Failure? failure)
    {
        lock (_updates)
        {
            response ??= _updates.ToChatResponse();
        }

        var call = _step!.Call! with
        {
            ResponseModel = response.ModelId,
            ResponseId = response.ResponseId,
            FinishReasons = response.FinishReason is { } reason ? [reason.Value] : [],
            Usage = ChatContent.Usage(response.Usage),
            TimeToFirstChunkMs = _firstChunkMs,
        };
        var content = _prompt ?? new([], []);
        recorder.Faults.Guard("read a reply", () =>
            content = content with
            {
                Outputs = ChatContent.Messages(response.Messages, recorder.Payloads) is { Length: > 0 } reply
                    ? [new(Roles.Assistant, [.. reply.SelectMany(m => m.Parts)])]
                    : [],
                IsOverLimit = _bufferedChars > recorder.Options.MaxBodyBytes,
            }
        );
        return ModelCalls.Ending(_step, call, failure, content);
    }
}
