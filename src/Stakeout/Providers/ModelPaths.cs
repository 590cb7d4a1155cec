namespace Stakeout.Providers;

/// <summary>The paths of the built-in dialects. They stand apart because the start-up hook links this file, and no dialect.</summary>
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
        path.EndsWith("/v1/messages")
        || path.EndsWith(":rawPredict")
        || path.EndsWith(":streamRawPredict")
        || (
            (path.EndsWith("/invoke") || path.EndsWith("/invoke-with-response-stream"))
            && path.Contains("/model/", StringComparison.Ordinal)
        );

    public static bool IsBedrockConverse(ReadOnlySpan<char> path) =>
        (path.EndsWith("/converse") || path.EndsWith("/converse-stream")) && path.Contains("/model/", StringComparison.Ordinal);

    public static bool IsCohere(ReadOnlySpan<char> path) => path.EndsWith("/v2/chat");

    public static bool IsGemini(ReadOnlySpan<char> path) =>
        path.EndsWith(":generateContent") || path.EndsWith(":streamGenerateContent");

    public static bool IsOllama(ReadOnlySpan<char> path) =>
        path.EndsWith("/api/chat") || path.EndsWith("/api/generate") || path.EndsWith("/api/embed");

    public static bool IsOpenAIChat(ReadOnlySpan<char> path) => path.EndsWith("/chat/completions");

    public static bool IsOpenAIEmbeddings(ReadOnlySpan<char> path) => path.EndsWith("/embeddings");

    public static bool IsOpenAIResponses(ReadOnlySpan<char> path) =>
        path.EndsWith("/responses") || path.EndsWith("/responses/compact");
}
