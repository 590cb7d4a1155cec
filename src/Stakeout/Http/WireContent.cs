using Stakeout.Providers;
using Stakeout.Recording;

namespace Stakeout.Http;

/// <summary>The copied bodies of a model call, until the background reads their messages.</summary>
internal sealed class WireContent(
    RequestCapture exchange,
    BodyBuffer requestBody,
    BodyBuffer? responseBody,
    ResponseSource response
) : ICallContent
{
    public long Bytes { get; } = (long)requestBody.Capacity + (responseBody?.Capacity ?? 0);

    public ModelCall AddTo(ModelCall call, ContentReader reader, out string? inputsJson)
    {
        var request = RequestReader.Read(
            exchange.Dialect,
            exchange.Uri,
            requestBody.Body,
            exchange.Recorder.Options.MaxNestingDepth,
            reader,
            out var isOverLimit
        );
        var reply =
            responseBody is null || isOverLimit || response.Body.IsOverLimit
                ? null
                : ResponseReader.ReadContent(exchange.Dialect, response);
        inputsJson = request?.OtherMembersJson;
        if (isOverLimit || response.Body.IsOverLimit || reply?.IsOverLimit == true)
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
