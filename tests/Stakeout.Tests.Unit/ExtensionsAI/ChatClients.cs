using System.Reflection;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.Caching.Distributed;
using Microsoft.Extensions.Caching.Memory;

namespace Stakeout.Tests.ExtensionsAI;

internal static class ChatClients
{
    private static readonly PropertyInfo InnerClient = typeof(DelegatingChatClient).GetProperty(
        "InnerClient",
        BindingFlags.Instance | BindingFlags.NonPublic
    );

    public static MemoryDistributedCache NewCache() =>
        new(Microsoft.Extensions.Options.Options.Create(new MemoryDistributedCacheOptions()));

    public static Task<ChatResponse> AskAsync(this IChatClient client, bool streamed = false, ChatOptions options = null)
    {
        options ??= LocalModel.WithTool();
        return streamed
            ? client.GetStreamingResponseAsync("hi", options).ToChatResponseAsync()
            : client.GetResponseAsync("hi", options);
    }

    /// <summary>The number of clients from this one down to the model.</summary>
    public static int ChainLength(this IChatClient client) =>
        client is DelegatingChatClient ? 1 + ChainLength((IChatClient)InnerClient.GetValue(client)) : 1;

    public static IChatClient BehindMiddleware(this IChatClient client) =>
        client.AsBuilder().ConfigureOptions(_ => { }).Build();
}
