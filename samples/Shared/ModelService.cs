namespace Samples;

/// <summary>The OpenAI service that OPENAI_API_KEY and OPENAI_BASE_URL name, or without a key a scripted model.</summary>
public sealed class ModelService : IAsyncDisposable
{
    private LoopbackServer? _scripted;

    public string Model { get; } = Variable("OPENAI_MODEL") ?? "gpt-4o-mini";

    public string ApiKey { get; } = Variable("OPENAI_API_KEY") ?? "none";

    public Uri Endpoint => _scripted is null ? new(Variable("OPENAI_BASE_URL") ?? "https://api.openai.com/v1") : new(_scripted.Address, "v1");

    public static async Task<ModelService> StartAsync(Func<Conversation, Reply> script)
    {
        if (Variable("OPENAI_API_KEY") is not null)
        {
            return new();
        }

        Console.WriteLine("OPENAI_API_KEY is not set, so a scripted model on loopback answers. Its token counts are made up.\n");
        return new() { _scripted = await ScriptedModel.StartAsync(script) };
    }

    public ValueTask DisposeAsync() => _scripted?.DisposeAsync() ?? default;

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
