using Stakeout.Providers.Dialects;

namespace Stakeout.Providers;

internal static class BuiltInDialects
{
    public static ModelDialect[] All { get; } =
    [
        new OpenAIChatDialect(),
        new OpenAIResponsesDialect(),
        new OpenAIEmbeddingsDialect(),
        new AnthropicDialect(),
        new GeminiDialect(),
        new BedrockConverseDialect(),
        new OllamaDialect(),
        new CohereDialect(),
    ];
}
