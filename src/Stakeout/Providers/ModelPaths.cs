namespace Stakeout.Providers;

/// <summary>
/// The paths of the built-in dialects. They stand apart because the start-up hook compiles this file, and no dialect:
/// so it may use only what .NET 8 has.
/// </summary>
internal static class ModelPaths
{
    public static bool IsAny(ReadOnlySpan<char> path) =>
        IsAnthropic(path)
        || IsBedrockConverse(path)
        || IsCohere(path)
        || IsGemini(path)
        || IsOllama(path)
        || IsOpenAIChat(path)
        || IsOpenAIEmbeddings(path)
        || IsOpenAIResponses(path);

    public static bool IsAnthropic(ReadOnlySpan<char> path) =>
        path.EndsWith("/v1/messages") || IsVertexRawPredict(path) || IsBedrockInvoke(path);

    public static bool IsBedrockConverse(ReadOnlySpan<char> path)
    {
        var isConverse = path.EndsWith("/converse") || path.EndsWith("/converse-stream");
        return isConverse && NamesBedrockModel(path);
    }

    public static bool IsCohere(ReadOnlySpan<char> path) => path.EndsWith("/v2/chat");

    public static bool IsGemini(ReadOnlySpan<char> path) =>
        path.EndsWith(":generateContent") || path.EndsWith(":streamGenerateContent");

    public static bool IsOllama(ReadOnlySpan<char> path) =>
        path.EndsWith("/api/chat") || path.EndsWith("/api/generate") || path.EndsWith("/api/embed");

    public static bool IsOpenAIChat(ReadOnlySpan<char> path) => path.EndsWith("/chat/completions");

    public static bool IsOpenAIEmbeddings(ReadOnlySpan<char> path) => path.EndsWith("/embeddings");

    public static bool IsOpenAIResponses(ReadOnlySpan<char> path) =>
        path.EndsWith("/responses") || path.EndsWith("/responses/compact");

    private static bool IsVertexRawPredict(ReadOnlySpan<char> path) =>
        path.EndsWith(":rawPredict") || path.EndsWith(":streamRawPredict");

    private static bool IsBedrockInvoke(ReadOnlySpan<char> path)
    {
        var isInvoke = path.EndsWith("/invoke") || path.EndsWith("/invoke-with-response-stream");
        return isInvoke && NamesBedrockModel(path);
    }

    private static bool NamesBedrockModel(ReadOnlySpan<char> path) => path.Contains("/model/", StringComparison.Ordinal);
}
