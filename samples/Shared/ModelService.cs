using Stakeout;
using Stakeout.Testing;

namespace Samples;

/// <summary>The OpenAI service that OPENAI_API_KEY and OPENAI_BASE_URL name, or without a key a scripted model.</summary>
public sealed class ModelService : IDisposable
{
    private ScriptedModel? _scripted;

    public string Model { get; } = Variable("OPENAI_MODEL") ?? "gpt-4o-mini";

    public string ApiKey { get; } = Variable("OPENAI_API_KEY") ?? "none";

    public Uri Endpoint { get; private init; } = new("http://localhost/v1");

    public static ModelService Start(Func<Conversation, ScriptedReply> script)
    {
        if (Variable("OPENAI_API_KEY") is not null)
        {
            return new() { Endpoint = new(Variable("OPENAI_BASE_URL") ?? "https://api.openai.com/v1") };
        }

        Console.WriteLine("OPENAI_API_KEY is not set, so a scripted model answers. Its token counts are made up.\n");
        return new() { _scripted = ScriptedModel.Use(Answer) };

        ScriptedReply Answer(IReadOnlyList<RecordedMessage> messages)
        {
            var madeUp = new TokenUsage { InputTokens = 200 + (40 * messages.Count), OutputTokens = 20 };
            return script(new Conversation(messages)) with { Usage = madeUp };
        }
    }

    public void Dispose() => _scripted?.Dispose();

    private static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
