using System.ClientModel;
using System.Text.Json;
using Anthropic;
using Anthropic.Models.Messages;
using Microsoft.AspNetCore.Http;
using OpenAI.Chat;

namespace Stakeout.Tests.Http;

/// <summary>The providers' real SDKs, with nothing of Stakeout's wired into them.</summary>
public sealed class SdkCaptureTests : IAsyncDisposable
{
    private const string AnthropicText = """{"type":"text","text":"Hi"}""";

    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task The_OpenAI_SDK_is_recorded(bool streamed, bool synchronous)
    {
        await using var server = await ModelServer.StartAsync(_ =>
            new("Hello there") { Tokens = (Input: 1000, Cached: 200, Output: 50) }
        );
        var client = OpenAIClientFor(server);

        var text = await _rig.Monitor.RunAsync("run", () =>
            synchronous ? Task.Run(() => Ask(client, streamed)) : AskAsync(client, streamed)
        );

        var step = await _rig.StepAsync();
        var call = step.ModelCall;
        Assert.Equal("Hello there", text);
        Assert.Equal(RecordStatus.Completed, step.Status);
        Assert.Equal("hi", call.InputMessages.Single().Text);
        Assert.Equal("Hello there", call.OutputText);
        Assert.Equal(1000, call.Usage.InputTokens);
        Assert.Equal(200, call.Usage.CacheReadTokens);
        Assert.Equal(50, call.Usage.OutputTokens);
        Assert.Equal(0.00275m, call.CostUsd);
        Assert.Equal(streamed, call.Streamed);
        Assert.Equal(streamed, call.TimeToFirstChunkMs > 0);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_Anthropic_SDK_is_recorded(bool streamed)
    {
        var answer = streamed ? AnthropicStream() : AnthropicMessage(AnthropicText);
        await using var server = await LoopbackServer.StartAsync(context => context.Response.WriteAsync(answer));
        var client = new AnthropicClient { ApiKey = "none", BaseUrl = server.Address.ToString().TrimEnd('/') };
        var request = new MessageCreateParams
        {
            Model = "claude-haiku-4-5",
            MaxTokens = 64,
            System = "Be brief.",
            Messages = [new(JsonElement.Parse("""{"role":"user","content":"hi"}"""))],
        };

        using (_rig.Monitor.StartRun("run"))
        {
            if (streamed)
            {
                await client.Messages.CreateStreaming(request).CountAsync();
            }
            else
            {
                await client.Messages.Create(request);
            }
        }

        var call = (await _rig.StepAsync()).ModelCall;
        Assert.Equal("anthropic", call.Provider);
        Assert.Equal(["system Be brief.", "user hi"], call.InputMessages.Select(message => $"{message.Role} {message.Text}"));
        Assert.Equal("Hi", call.OutputText);
        Assert.Equal(64, call.Parameters.MaxTokens);
        Assert.Equal(105, call.Usage.InputTokens);
        Assert.Equal(9, call.Usage.OutputTokens);
        Assert.Equal(0.00006m, call.CostUsd);
    }

    [Fact]
    public async Task An_SDKs_retries_are_separate_attempts()
    {
        var tree = await RecordRetriesAsync();

        Assert.Equal("llm! llm! llm llm", tree.Shape());
        Assert.Equal([1, 2, 3, 1], tree.Calls().Select(call => call.Attempt));
    }

    [Fact]
    public async Task A_refused_attempt_leaves_no_gap_in_the_totals()
    {
        var totals = (await RecordRetriesAsync()).Run.Totals;

        Assert.Equal(20, totals.InputTokens);
        Assert.Equal(0, totals.UnpricedCalls);
    }

    [Fact]
    public async Task A_refused_attempt_keeps_what_the_provider_said()
    {
        var refused = (await RecordRetriesAsync()).Steps[0];

        Assert.Equal("Slow down", refused.Error);
        Assert.Equal("rate_limit_exceeded", refused.ErrorType);
        Assert.Equal("0", refused.ModelCall.RateLimits["x-ratelimit-remaining-requests"]);
    }

    private static ChatClient OpenAIClientFor(LoopbackServer server) =>
        new("gpt-4o", new ApiKeyCredential("none"), new() { Endpoint = server.Address });

    private static string Ask(ChatClient client, bool streamed)
    {
        if (streamed)
        {
            return TextOf(client.CompleteChatStreaming("hi"));
        }

        return client.CompleteChat("hi").Value.Content[0].Text;
    }

    private static async Task<string> AskAsync(ChatClient client, bool streamed)
    {
        if (streamed)
        {
            return TextOf(await client.CompleteChatStreamingAsync("hi").ToListAsync());
        }

        return (await client.CompleteChatAsync("hi")).Value.Content[0].Text;
    }

    private static string TextOf(IEnumerable<StreamingChatCompletionUpdate> updates) =>
        string.Concat(updates.SelectMany(update => update.ContentUpdate).Select(part => part.Text));

    private static string AnthropicMessage(string content) =>
        """{"id":"msg_1","type":"message","role":"assistant","model":"claude-haiku-4-5-20251001","stop_reason":"end_turn","""
        + $$$""" "content":[{{{content}}}],"usage":{"input_tokens":5,"cache_read_input_tokens":100,"output_tokens":9}}""";

    private static string AnthropicStream() =>
        $$$"""
            event: message_start
            data: {"type":"message_start","message":{{{AnthropicMessage(content: "")}}}}

            event: content_block_delta
            data: {"type":"content_block_delta","index":0,"delta":{"type":"text_delta","text":"Hi"}}

            event: message_stop
            data: {"type":"message_stop"}


            """;

    /// <summary>Two questions, of which the first is refused twice.</summary>
    private async Task<RunTree> RecordRetriesAsync()
    {
        var requests = 0;
        await using var server = await LoopbackServer.StartAsync(context =>
        {
            context.Response.Headers["x-ratelimit-remaining-requests"] = "0";
            if (++requests > 2)
            {
                return context.Response.WriteAsync(Wire.Answer());
            }

            context.Response.StatusCode = 429;
            return context.Response.WriteAsync("""{"error":{"message":"Slow down","code":"rate_limit_exceeded"}}""");
        });
        var client = OpenAIClientFor(server);

        using (_rig.Monitor.StartRun("run"))
        {
            await client.CompleteChatAsync("hi");
            await client.CompleteChatAsync("hi");
        }

        return await _rig.RunAsync();
    }
}
