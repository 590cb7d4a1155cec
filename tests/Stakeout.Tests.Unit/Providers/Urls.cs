namespace Stakeout.Tests.Providers;

/// <summary>An address of each dialect. Nothing is ever sent to them.</summary>
internal static class Urls
{
    public const string Chat = Wire.ChatUrl;
    public const string Responses = "https://x.openai.azure.com/openai/v1/responses";
    public const string Embeddings = "https://api.openai.com/v1/embeddings";
    public const string Anthropic = "https://api.anthropic.com/v1/messages";
    public const string Gemini =
        "https://generativelanguage.googleapis.com/v1beta/models/gemini-2.5-flash:streamGenerateContent";
    public const string BedrockModel = "https://bedrock-runtime.us-east-1.amazonaws.com/model/us.amazon.nova-pro-v1%3A0/";
    public const string Converse = BedrockModel + "converse-stream";
    public const string Ollama = "http://localhost:11434/api/chat";
    public const string Cohere = "https://api.cohere.com/v2/chat";
}
