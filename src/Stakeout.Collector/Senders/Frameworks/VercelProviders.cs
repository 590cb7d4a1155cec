using Stakeout.Providers;

namespace Stakeout.Collector.Senders;

/// <summary>The AI SDK's ids of providers, such as <c>openai.responses</c>. Mastra passes them on.</summary>
internal static class VercelProviders
{
    /// <summary>The provider in the words of the conventions.</summary>
    public static string? Named(string? id) =>
        id?.Split('.') switch
        {
            null => null,

            // Said in the conventions' words already
            ["aws" or "gcp" or "ibm", ..] or ["azure", "ai", ..] => id,
            ["amazon-bedrock" or "bedrock", ..] => ProviderNames.Bedrock,
            ["google", "vertex", ..] or ["vertex" or "google-vertex" or "googleVertex", ..] => ProviderNames.Vertex,
            ["google", ..] => ProviderNames.Gemini,
            ["azure" or "azure-openai", ..] => ProviderNames.AzureOpenAI,
            ["mistral", ..] => ProviderNames.Mistral,
            ["xai", ..] => ProviderNames.XAI,
            var words => words[0],
        };
}
