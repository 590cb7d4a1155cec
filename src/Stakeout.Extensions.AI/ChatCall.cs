using Microsoft.Extensions.AI;
using Stakeout.Diagnostics;
using Stakeout.Recording.Frameworks;

namespace Stakeout.Extensions.AI;

/// <summary>One call through an <see cref="IChatClient"/>. No public member throws.</summary>
internal sealed class ChatCall(
    FrameworkRecorder recorder,
    ChatClientMetadata? metadata,
    IEnumerable<ChatMessage>? messages,
    ChatOptions? options,
    bool streamed
) : FrameworkModelCall(recorder, Operations.Chat)
{
    // What an update is counted as beside its text, so that endless empty ones reach the limit too.
    private const int UpdateOverheadChars = 64;

    // Locked, since the background reads it when it previews or ends a dropped stream.
    private readonly List<ChatResponseUpdate> _updates = [];
    private ChatResponse? _response;
    private long _streamedChars;

    protected override FaultMessage NotRecorded => AILog.ChatCallNotRecorded;

    protected override IEnumerable<string> AnsweredToolCallIds
    {
        get
        {
            var lastContents = messages?.LastOrDefault()?.Contents ?? [];
            return lastContents.OfType<FunctionResultContent>().Select(result => result.CallId);
        }
    }

    private bool IsOverLimit => _streamedChars > Recorder.MaxBodyBytes;

    /// <summary>Ends a call that was not streamed.</summary>
    public void Complete(ChatResponse response)
    {
        _response = response;
        End(failure: null);
    }

    /// <param name="update">What the stream gave.</param>
    /// <param name="reader">Lives as long as the app can read the stream.</param>
    public void OnUpdate(ChatResponseUpdate update, object reader)
    {
        try
        {
            if (AfterUpdate(reader))
            {
                Keep(update);
            }
        }
        catch (Exception e)
        {
            Recorder.Faults.Report(AILog.UpdateNotRecorded, e);
        }
    }

    protected override ModelCall DescribeRequest()
    {
        var model = options?.ModelId ?? metadata?.DefaultModelId;
        var call = ChatContent.Describe(metadata?.ProviderName, metadata?.ProviderUri, model);
        return call with { Streamed = streamed, Parameters = ChatContent.Parameters(options) };
    }

    protected override DraftContent ReadPrompt() => ChatContent.Prompt(messages ?? [], options, Recorder);

    protected override (ModelCall Call, DraftContent Content) ReadResult(ModelCall request, DraftContent prompt)
    {
        var response = _response ?? ResponseSoFar();
        var call = request with
        {
            ResponseModel = response.ModelId,
            ResponseId = response.ResponseId,
            FinishReasons = response.FinishReason is { } reason ? [reason.Value] : [],
            Usage = ChatContent.Usage(response.Usage),
        };
        return (call, WithReply(prompt, response));
    }

    private void Keep(ChatResponseUpdate update)
    {
        _streamedChars += update.Text.Length + UpdateOverheadChars;

        // A copy, since middleware above may change the update. Past the limit only what holds numbers is kept.
        var copy = update.Clone();
        copy.RawRepresentation = null;
        copy.Contents = IsOverLimit ? [.. update.Contents.OfType<UsageContent>()] : [.. update.Contents];
        if (copy.Contents.Count == 0 && copy.FinishReason is null)
        {
            return;
        }

        lock (_updates)
        {
            _updates.Add(copy);
        }
    }

    private ChatResponse ResponseSoFar()
    {
        lock (_updates)
        {
            return _updates.ToChatResponse();
        }
    }

    private DraftContent WithReply(DraftContent prompt, ChatResponse response)
    {
        try
        {
            return prompt with { Outputs = ChatContent.Reply(response, Recorder), IsOverLimit = IsOverLimit };
        }
        catch (Exception e)
        {
            Recorder.Faults.Report(AILog.ReplyNotRead, e);
            return prompt;
        }
    }
}
