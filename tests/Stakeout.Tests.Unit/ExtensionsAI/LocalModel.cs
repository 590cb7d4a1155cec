using Microsoft.Extensions.AI;

namespace Stakeout.Tests.ExtensionsAI;

/// <summary>A model that uses no HTTP. It calls each tool that it is offered, and then says "ok".</summary>
internal sealed class LocalModel : IChatClient
{
    public const int InputTokens = 3;

    /// <summary>What it gives to every tool.</summary>
    public Dictionary<string, object> Arguments { get; init; } = [];

    /// <summary>Thrown in place of an answer.</summary>
    public Exception Error { get; init; }

    public static ChatOptions WithTool(Delegate tool) => new() { Tools = [AIFunctionFactory.Create(tool, "lookup")] };

    public static ChatOptions WithTool() => WithTool(() => "found");

    public async Task<ChatResponse> GetResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions options = null,
        CancellationToken cancellationToken = default
    )
    {
        await Task.Yield();
        if (Error is not null)
        {
            throw Error;
        }

        return new ChatResponse(new ChatMessage(ChatRole.Assistant, Reply(messages.Last(), options?.Tools ?? [])))
        {
            Usage = new() { InputTokenCount = InputTokens, OutputTokenCount = 1 },
        };
    }

    public async IAsyncEnumerable<ChatResponseUpdate> GetStreamingResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions options = null,
        [System.Runtime.CompilerServices.EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        var response = await GetResponseAsync(messages, options, cancellationToken);
        foreach (var update in response.ToChatResponseUpdates())
        {
            yield return update;
        }
    }

    public object GetService(Type serviceType, object serviceKey = null) =>
        serviceType == typeof(ChatClientMetadata) ? new ChatClientMetadata("local", null, "tiny") : null;

    public void Dispose() { }

    private List<AIContent> Reply(ChatMessage last, IList<AITool> tools)
    {
        if (tools.Count == 0 || last.Role == ChatRole.Tool)
        {
            return [new TextContent("ok")];
        }

        return [.. tools.Select(tool => new FunctionCallContent($"call_{Guid.NewGuid():N}", tool.Name, Arguments))];
    }
}
