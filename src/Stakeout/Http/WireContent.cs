using Stakeout.Providers;
using Stakeout.Recording;

namespace Stakeout.Http;

/// <summary>The copied bodies of a model call, until the background reads their messages.</summary>
internal sealed class WireContent(
    RequestCapture capture,
    BodyBuffer requestBody,
    BodyBuffer? responseBody,
    ResponseSource response
) : ICallContent
{
    public long Bytes { get; } = (long)requestBody.Capacity + (responseBody?.Capacity ?? 0);

    public ModelCall AddTo(ModelCall call, ContentReader reader, out string? inputsJson)
    {
        var maxDepth = capture.Recorder.Options.MaxNestingDepth;
        var request = RequestReader.Read(
            capture.Dialect,
            capture.Uri,
            requestBody.Body,
            maxDepth,
            reader,
            out var isRequestOverLimit
        );
        inputsJson = request?.OtherMembersJson;

        var isOverLimit = isRequestOverLimit || response.Body.IsOverLimit;
        ModelResponse? reply = null;
        if (responseBody is not null && !isOverLimit)
        {
            reply = ResponseReader.ReadContent(capture.Dialect, response);
            isOverLimit = reply.IsOverLimit;
        }

        if (isOverLimit)
        {
            reader.State = ContentState.OverLimit;
            return call;
        }

        return call with
        {
            InputMessages = request?.Messages ?? [],
            HasSeparateInstructions = request?.HasSeparateInstructions ?? false,
            ToolDefinitionsJson = request?.ToolDefinitionsJson,
            OutputMessages = reply is null ? [] : [.. reply.Messages.Select(reader.Message)],
        };
    }

    public void Release()
    {
        requestBody.Release();
        responseBody?.Release();
    }
}
