using System.Text.RegularExpressions;
using Stakeout.Providers;

namespace Stakeout.Collector.Spans;

/// <summary>Who served a span's model call, where the span names a framework instead, or nobody.</summary>
internal static partial class SpanProviders
{
    /// <summary>Null when neither the span nor the model's name tells.</summary>
    public static string? Of(string? named, string? model)
    {
        var provider = named?.ToLowerInvariant();
        if (provider is not null && !IsFramework(provider))
        {
            return provider;
        }

        if (model is null)
        {
            return null;
        }

        if (model.Split('/', 2) is [var route, _] && OfRoute(route.ToLowerInvariant()) is { } routed)
        {
            return routed;
        }

        return BedrockId().IsMatch(model) ? ProviderNames.Bedrock : null;
    }

    private static bool IsFramework(string provider) =>
        provider is "langchain" or "langgraph" or "crewai" or "litellm" or "llamaindex" or "llama_index" or "haystack";

    // What LiteLLM puts before a model's name. Its "openai/" stands for any host that speaks that API.
    private static string? OfRoute(string route) =>
        route switch
        {
            "anthropic" or "groq" or "deepseek" or "cerebras" or "perplexity" or "openrouter" => route,
            "azure" => ProviderNames.AzureOpenAI,
            "azure_ai" => ProviderNames.AzureInference,
            "bedrock" or "bedrock_converse" => ProviderNames.Bedrock,
            "gemini" => ProviderNames.Gemini,
            "vertex_ai" => ProviderNames.Vertex,
            "mistral" => ProviderNames.Mistral,
            "cohere" or "cohere_chat" => ProviderNames.Cohere,
            "xai" => ProviderNames.XAI,
            "ollama" or "ollama_chat" => ProviderNames.Ollama,
            _ => null,
        };

    // Such as us.amazon.nova-pro-v1:0.
    [GeneratedRegex(@"^(?:[a-z-]{2,6}\.)?(?:amazon|anthropic|cohere|deepseek|meta|mistral|openai|qwen)\.[a-z]")]
    private static partial Regex BedrockId();
}
