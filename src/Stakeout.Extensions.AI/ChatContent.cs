using Microsoft.Extensions.AI;
using Stakeout.Json;
using Stakeout.Privacy;
using Stakeout.Providers;
using Stakeout.Recording;

namespace Stakeout.Extensions.AI;

/// <summary>Microsoft.Extensions.AI's messages, options and usage in Stakeout's terms.</summary>
internal static class ChatContent
{
    /// <summary>The last thing that the user said. A lazy sequence is not run a second time to find out.</summary>
    public static string? Question(IEnumerable<ChatMessage> messages) =>
        (messages as IReadOnlyCollection<ChatMessage>)?.LastOrDefault(m => m?.Role == ChatRole.User)?.Text;

    public static DraftContent Prompt(IEnumerable<ChatMessage> messages, ChatOptions? options, PayloadSerializer payloads)
    {
        RecordedMessage[] instructions = string.IsNullOrEmpty(options?.Instructions)
            ? []
            : [new(Roles.System, options.Instructions)];
        return new([.. instructions, .. Messages(messages, payloads)], [])
        {
            HasSeparateInstructions = instructions.Length > 0,
            ToolsJson = options?.Tools is { Count: > 0 } tools ? JsonText.Write(tools, WriteTools) : null,
        };
    }

    public static RecordedMessage[] Messages(IEnumerable<ChatMessage> messages, PayloadSerializer payloads) =>
        [
            .. messages.Select(m => new RecordedMessage(
                m.Role.Value ?? Roles.User,
                [.. m.Contents.Where(c => c is not (null or UsageContent)).Select(c => Part(c, payloads))]
            )
            {
                Name = m.AuthorName,
            }),
        ];

    public static ModelParameters? Parameters(ChatOptions? options) =>
        options is null
            ? null
            : new()
            {
                Temperature = Exact(options.Temperature),
                TopP = Exact(options.TopP),
                TopK = options.TopK,
                MaxTokens = options.MaxOutputTokens,
                Seed = options.Seed,
                FrequencyPenalty = Exact(options.FrequencyPenalty),
                PresencePenalty = Exact(options.PresencePenalty),
                StopSequences = options.StopSequences?.ToArray(),
            };

    public static TokenUsage Usage(UsageDetails? usage) =>
        usage is null
            ? TokenUsage.Unknown
            : new()
            {
                InputTokens = usage.InputTokenCount,
                OutputTokens = usage.OutputTokenCount,
                CacheReadTokens = usage.CachedInputTokenCount,
                CacheCreationTokens =
                    usage.AdditionalCounts?.TryGetValue("CacheCreationInputTokens", out var written) == true ? written : null,
                ReasoningTokens = usage.ReasoningTokenCount,
            };

    /// <summary>Names the provider as the HTTP capture would.</summary>
    public static ModelCall Describe(string? provider, Uri? address, string? model) =>
        new()
        {
            Provider = address is { IsAbsoluteUri: true, Scheme: "http" or "https" }
                ? ProviderNames.For(address, provider ?? address.Host)
                : provider,
            Endpoint = address is { IsAbsoluteUri: true, Scheme: "http" or "https" } ? UrlPaths.Endpoint(address) : null,
            RequestModel = model,
        };

    // 0.1f would otherwise be recorded as 0.10000000149.
    private static double? Exact(float? value) => value is { } known && Math.Abs(known) < 1e9 ? (double)(decimal)known : null;

    private static MessagePart Part(AIContent content, PayloadSerializer payloads) =>
        content switch
        {
            TextContent text => MessagePart.FromText(text.Text),
            TextReasoningContent reasoning => Parts.Reasoning(reasoning.Text),
            FunctionCallContent call => new()
            {
                Type = PartTypes.ToolCall,
                Id = call.CallId,
                Name = call.Name,
                Json = payloads.ToJson(call.Arguments),
            },
            FunctionResultContent result => new()
            {
                Type = PartTypes.ToolCallResponse,
                Id = result.CallId,
                Json = payloads.ToJson(result.Result),
            },
            DataContent data => Blobs.Placeholder(data.MediaType, data.Data.Span),
            UriContent link => Parts.Link(link.MediaType, link.Uri.ToString()),
            HostedFileContent file => Parts.File(file.MediaType, file.FileId),
            ErrorContent error => new() { Type = "error", Text = error.Message },
            _ => new() { Type = content.GetType().Name },
        };

    private static void WriteTools(System.Text.Json.Utf8JsonWriter json, IList<AITool> tools)
    {
        json.WriteStartArray();
        foreach (var tool in tools)
        {
            var function = tool as AIFunctionDeclaration;
            json.WriteStartObject();
            json.WriteString("type", function is null ? tool.Name : "function");
            json.WriteString("name", tool.Name);
            json.WriteString("description", tool.Description);
            json.WriteRaw("parameters", function?.JsonSchema.AsJson());
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}
