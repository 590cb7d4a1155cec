using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Stakeout.Tests.Support;

/// <summary>What a scripted model says next: a text, or calls of tools. Token counts that are not given are made up from the lengths.</summary>
public sealed record Reply(string? Text, params (string Name, object Arguments)[] ToolCalls)
{
    public (int Input, int Cached, int Output)? Tokens { get; init; }
}

/// <summary>The conversation that a scripted model is asked to continue.</summary>
public sealed record Conversation(JsonNode Request)
{
    public JsonArray Messages => Request["messages"]!.AsArray();

    public string Instructions => TextOf(Messages.FirstOrDefault(m => Role(m) is "system" or "developer"));

    public string Question => TextOf(Messages.LastOrDefault(m => Role(m) == "user"));

    /// <summary>The tools' results since the last question.</summary>
    public string[] ToolResults =>
        [.. Messages.Reverse().TakeWhile(m => Role(m) != "user").Where(m => Role(m) == "tool").Select(TextOf).Reverse()];

    /// <summary>The name under which a tool was offered, since frameworks add prefixes.</summary>
    public string Tool(string name) =>
        Request["tools"]!
            .AsArray()
            .Select(t => (string)t!["function"]!["name"]!)
            .First(offered => offered.Contains(name, StringComparison.Ordinal));

    private static string? Role(JsonNode? message) => (string?)message?["role"];

    private static string TextOf(JsonNode? message) =>
        message?["content"] is JsonArray parts
            ? string.Concat(parts.Select(p => (string?)p!["text"]))
            : (string?)message?["content"] ?? "";
}

/// <summary>An imitation of OpenAI's chat completions, so that tests need no key.</summary>
public static class ModelServer
{
    public static Task<LoopbackServer> StartAsync(Func<Conversation, Reply> script) =>
        LoopbackServer.StartAsync(context => AnswerAsync(context, script));

    public static async Task AnswerAsync(HttpContext context, Func<Conversation, Reply> script)
    {
        var conversation = new Conversation((await JsonNode.ParseAsync(context.Request.Body))!);
        var reply = script(conversation);
        var calls = reply
            .ToolCalls.Select(
                (call, index) =>
                    new
                    {
                        index,
                        id = $"call_{Guid.NewGuid():N}",
                        type = "function",
                        function = new
                        {
                            name = conversation.Tool(call.Name),
                            arguments = JsonSerializer.Serialize(call.Arguments),
                        },
                    }
            )
            .ToArray();
        var (input, cached, output) = reply.Tokens
            ?? (conversation.Request.ToJsonString().Length / 4, 0, ((reply.Text?.Length ?? 0) / 4) + (20 * calls.Length));
        var usage = new
        {
            prompt_tokens = input,
            completion_tokens = output,
            total_tokens = input + output,
            prompt_tokens_details = new { cached_tokens = cached },
        };
        var (id, model, finish) = (
            $"chatcmpl-{Guid.NewGuid():N}",
            (string?)conversation.Request["model"],
            calls.Length > 0 ? "tool_calls" : "stop"
        );
        if ((bool?)conversation.Request["stream"] != true)
        {
            var message = new
            {
                role = "assistant",
                content = reply.Text,
                tool_calls = calls,
            };
            context.Response.ContentType = "application/json";
            await context.Response.WriteAsync(
                Document(
                    "chat.completion",
                    [
                        new
                        {
                            index = 0,
                            message,
                            finish_reason = finish,
                        },
                    ],
                    usage
                )
            );
            return;
        }

        context.Response.ContentType = "text/event-stream";
        foreach (var word in System.Text.RegularExpressions.Regex.Split(reply.Text ?? "", "(?= )"))
        {
            await Send([new { index = 0, delta = new { role = "assistant", content = word } }], null);
        }

        await Send([new { index = 0, delta = new { tool_calls = calls } }], null);
        await Send(
            [
                new
                {
                    index = 0,
                    delta = new { },
                    finish_reason = finish,
                },
            ],
            null
        );
        await Send([], usage);
        await context.Response.WriteAsync("data: [DONE]\n\n");

        string Document(string kind, object[] choices, object? usage) =>
            JsonSerializer.Serialize(
                new
                {
                    id,
                    @object = kind,
                    created = 1_760_000_000,
                    model,
                    choices,
                    usage,
                }
            );

        Task Send(object[] choices, object? usage) =>
            context.Response.WriteAsync($"data: {Document("chat.completion.chunk", choices, usage)}\n\n");
    }
}
