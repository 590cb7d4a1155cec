using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>Ollama's own chat, generate and embed endpoints.</summary>
internal sealed class OllamaDialect : ModelDialect
{
    private static readonly string[] ContentMembers = ["messages", "prompt", "system", "tools", "images"];

    public override string DefaultProvider => ProviderNames.Ollama;

    internal override bool CanSkim => true;

    public override bool MatchesPath(ReadOnlySpan<char> path) => ModelPaths.IsOllama(path);

    public override bool ReadRequest(Uri uri, JsonElement body, ModelRequest request)
    {
        var path = UrlPaths.Of(uri);
        request.Operation =
            path.EndsWith("/chat") ? Operations.Chat
            : path.EndsWith("/embed") ? Operations.Embeddings
            : Operations.TextCompletion;
        request.Model = body.Get("model"u8).AsName();
        request.Stream = request.Operation != Operations.Embeddings && body.Get("stream"u8).ValueKind != JsonValueKind.False;
        request.Parameters = RequestParameters.Read(body.Get("options"u8));
        request.AddInstructions(body.Get("system"u8), static system => new(Roles.System, [Parts.Text(system)]));
        request.AddMessages(body.Get("messages"u8), OpenAIMessages.Read);
        if (request.WantsContent && body.Get("prompt"u8).IsString())
        {
            request.AddMessage(
                new(
                    Roles.User,
                    [Parts.Text(body.Get("prompt"u8)), .. body.Get("images"u8).Items().Select(image => Parts.Blob(null, image))]
                )
            );
        }

        request.SetTools(body.Get("tools"u8));
        request.KeepMembersExcept(body, ContentMembers);
        return request.Model is not null && body.Get("messages"u8, "prompt"u8).Or(body.Get("input"u8)).HasValue();
    }

    public override void ReadResponse(JsonElement document, ModelResponse response)
    {
        response.Model ??= document.Get("model"u8).AsName();
        response.IsComplete |= document.Get("done"u8).IsTrue();
        response.Finish(document.Get("done_reason"u8).AsName());
        ProviderErrors.Read(document.Get("error"u8), response);
        if (document.Get("prompt_eval_count"u8, "eval_count"u8).HasValue())
        {
            response.ReportUsage(
                new()
                {
                    InputTokens = document.Get("prompt_eval_count"u8).AsInteger(),
                    OutputTokens = document.Get("eval_count"u8).AsInteger(),
                }
            );
        }

        if (response.WantsContent)
        {
            response.Reply.AppendReasoning(document.Get("thinking"u8).AsString());
            response.AppendText(document.Get("response"u8).AsString());
            foreach (var part in OpenAIMessages.Read(document.Get("message"u8)).Parts)
            {
                response.AddPart(part);
            }
        }
    }
}
