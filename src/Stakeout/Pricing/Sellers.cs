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
        ("o1", OpenAI),
        ("o3", OpenAI),
        ("o4", OpenAI),
        ("text-embedding-", OpenAI),
        ("claude-", Anthropic),
        ("gemini-", Google),
        ("grok-", XAI),
    ];

    /// <summary>The seller of a call. Null when it is not known.</summary>
    public static string? Of(ModelCall call)
    {
        // A local server is named after its dialect's provider, but is not that seller. Bedrock's ids fit no other price list.
        if (IsLocal(call.Endpoint) && call.Provider != ProviderNames.Bedrock)
        {
            return null;
        }

        return call.Provider switch
        {
            ProviderNames.AzureOpenAI or ProviderNames.AzureInference => Azure,
            ProviderNames.Bedrock => Aws,
            ProviderNames.Gemini or ProviderNames.Vertex => Google,
            ProviderNames.XAI => XAI,
            ProviderNames.Mistral => Mistral,
            _ => call.Provider,
        };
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
