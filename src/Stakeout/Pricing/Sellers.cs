using Stakeout.Providers;

namespace Stakeout.Pricing;

/// <summary>Who charges for a call, by the ids that price lists use.</summary>
internal static class Sellers
{
    public const string Aws = "aws";

    private const string Anthropic = "anthropic";
    private const string Azure = "azure";
    private const string Google = "google";
    private const string Mistral = "mistral";
    private const string OpenAI = "openai";
    private const string XAI = "x-ai";

    // The first prefix that fits decides, so that gpt-oss, whose weights are open, is not taken for a closed GPT model.
    private static readonly (string Prefix, string? Maker)[] ClosedModels =
    [
        ("gpt-oss", null),
        ("gpt-", OpenAI),
        ("ft:gpt-", OpenAI),
        ("o1", OpenAI),
        ("o3", OpenAI),
        ("o4", OpenAI),
        ("text-embedding-", OpenAI),
        ("dall-e-", OpenAI),
        ("tts-1", OpenAI),
        ("whisper-1", OpenAI),
        ("claude-", Anthropic),
        ("gemini-", Google),
        ("imagen-", Google),
        ("grok-", XAI),
    ];

    // What LiteLLM puts before a model's name. Not "openai/" or "deepseek-ai/", which also start the names of open weights.
    private static readonly string[] RouteNames =
    [
        "azure",
        "azure_ai",
        "bedrock",
        "bedrock_converse",
        "cerebras",
        "cohere",
        "cohere_chat",
        "deepseek",
        "gemini",
        "groq",
        "mistral",
        "vertex_ai",
        "voyage",
        "xai",
    ];

    /// <summary>The seller of a call. Null when it is not known.</summary>
    public static string? Of(ModelCall call)
    {
        // A local server is named after its dialect's provider, but is not that seller. Bedrock's ids fit no other price list.
        if (IsLocal(call.Endpoint) && call.Provider != ProviderNames.Bedrock)
        {
            return null;
        }

        return call.Provider is null ? null : Named(call.Provider);
    }

    /// <summary>The seller that a provider's name means, in the spelling of Stakeout or of another library.</summary>
    public static string Named(string provider) =>
        provider.ToLowerInvariant() switch
        {
            ProviderNames.AzureOpenAI or ProviderNames.AzureInference => Azure,
            "az.ai.openai" or "az.ai.inference" or "azure_openai" or "azure-openai" or "azure_ai" => Azure,
            ProviderNames.Bedrock or "bedrock" or "aws_bedrock" or "amazon_bedrock" or "amazon-bedrock" or "bedrock_converse" =>
                Aws,
            ProviderNames.Gemini or "gemini" or "gcp.gen_ai" or "google_genai" => Google,
            ProviderNames.Vertex or "vertex_ai" or "vertexai" or "google_vertexai" => Google,
            ProviderNames.XAI or "xai" => XAI,
            ProviderNames.Mistral or "mistralai" => Mistral,
            "cohere_chat" => ProviderNames.Cohere,
            "voyage" => "voyageai",
            var other => other,
        };

    /// <summary>
    /// The seller to which a gateway routes a name such as <c>groq/llama-3.3-70b-versatile</c>; null for other names.
    /// </summary>
    public static string? RoutedTo(string? model)
    {
        if (model?.Split('/', 2) is not [var route, _] || !RouteNames.Contains(route, StringComparer.OrdinalIgnoreCase))
        {
            return null;
        }

        return Named(route);
    }

    /// <summary>
    /// The seller whose price stands in at any host, since a closed model costs about the same wherever it is served.
    /// Null for open weights, which may well be free on an unknown host.
    /// </summary>
    public static string? MakerOfClosedModel(string model)
    {
        foreach (var (prefix, maker) in ClosedModels)
        {
            if (model.StartsWith(prefix, StringComparison.Ordinal))
            {
                return maker;
            }
        }

        return null;
    }

    private static bool IsLocal(string? endpoint) =>
        Uri.TryCreate(endpoint, UriKind.Absolute, out var uri) && !ProviderNames.HasPublicName(uri);
}
