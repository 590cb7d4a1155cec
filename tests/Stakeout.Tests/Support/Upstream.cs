using Stakeout.Playback.Replies;
using Stakeout.Playback.Wire;
using Stakeout.Testing;

namespace Stakeout.Tests.Support;

/// <summary>Imitations of a provider on loopback, for a cassette to record.</summary>
internal static class Upstream
{
    /// <summary>Asks for the weather if it has tools, and else says something that it never says twice. It speaks every format of the scripted model.</summary>
    public static Task<LoopbackServer> StartAsync() =>
        LoopbackServer.StartAsync(async context =>
        {
            var body = new MemoryStream();
            await context.Request.Body.CopyToAsync(body);
            var url = new Uri($"http://localhost{context.Request.Path}{context.Request.QueryString}");
            var request = WireRequest.Of("POST", url, body.ToArray(), null, WireRequest.DialectOf(url));
            var asked = request.Read(new StakeoutOptions().CreateSanitizer());
            var reply =
                asked.ToolDefinitionsJson is { } tools && asked.Messages[^1].Role == "user"
                    ? new ScriptedReply(
                        null,
                        [
                            MessagePart.FromToolCall(
                                $"call_{Guid.NewGuid():N}",
                                (string)System.Text.Json.Nodes.JsonNode.Parse(tools)[0]["name"],
                                """{"city":"Oslo"}"""
                            ),
                        ]
                    )
                    : $"To {asked.Messages[^1].Text} I say {Guid.NewGuid()}";
            var answer = ReplyWriter.Write(
                request,
                asked,
                reply.ToModelReply() with
                {
                    Usage = new() { InputTokens = 100, OutputTokens = 10 },
                }
            );
            context.Response.ContentType = answer.MediaType;
            await context.Response.Body.WriteAsync(answer.Body);
        });

    public static string ChatUrl(this LoopbackServer server) => $"{server.Address}v1/chat/completions";

    public static async Task<string> AskAsync(this HttpClient client, string url, string request)
    {
        using var response = await client.OpenAsync(url, request);
        return await response.Content.ReadAsStringAsync();
    }
}
