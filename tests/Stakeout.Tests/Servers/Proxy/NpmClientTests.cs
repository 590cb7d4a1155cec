using Microsoft.AspNetCore.Http;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Servers.Proxy;

/// <summary>OpenAI's and Anthropic's npm clients stream through the proxy, and then from its cassette.</summary>
public sealed class NpmClientTests(ScenarioCache scenarios) : IClassFixture<ScenarioCache>
{
    private const string ExpectedOutput = """["Good day",120,"Bonjour",7]""";

    private const string Script = """
        import OpenAI from 'openai';
        import Anthropic from '@anthropic-ai/sdk';
        const [url] = process.argv.slice(1);
        const messages = [{ role: 'user', content: 'hi, my key is sk-abcdefghijklmnopqrstuvwx' }];
        const settings = { apiKey: 'sk-headerheaderheaderheader', defaultHeaders: { 'X-Stakeout-Thread': 't' }, maxRetries: 0 };
        const chat = await new OpenAI({ ...settings, baseURL: url + '/openai' }).chat.completions
          .stream({ model: 'gpt-4o', messages, stream_options: { include_usage: true } }).finalChatCompletion();
        const reply = await new Anthropic({ ...settings, baseURL: url + '/anthropic' }).messages
          .stream({ model: 'claude-haiku-4-5', max_tokens: 9, messages }).finalMessage();
        console.log(JSON.stringify(
          [chat.choices[0].message.content, chat.usage.prompt_tokens, reply.content[0].text, reply.usage.output_tokens]));
        """;

    private static readonly string[] Sdks = ["openai@6.49.0", "@anthropic-ai/sdk@1.23.0"];

    private static readonly string[] ClaudeEvents =
    [
        """{"type":"message_start","message":{"id":"m","type":"message","role":"assistant","model":"claude-haiku-4-5","""
            + """ "content":[],"usage":{"input_tokens":5,"cache_read_input_tokens":1000,"""
            + """ "cache_creation_input_tokens":200,"output_tokens":1}}}""",
        """{"type":"content_block_start","index":0,"content_block":{"type":"text","text":""}}""",
        """{"type":"content_block_delta","index":0,"delta":{"type":"text_delta","text":"Bonjour"}}""",
        """{"type":"content_block_stop","index":0}""",
        """{"type":"message_delta","delta":{"stop_reason":"end_turn"},"usage":{"output_tokens":7}}""",
        """{"type":"message_stop"}""",
    ];

    [Fact]
    public async Task The_clients_stream_through_the_proxy() =>
        Assert.Contains(ExpectedOutput, (await SessionsAsync()).LiveOutput);

    [Fact]
    public async Task The_clients_stream_from_the_cassette_with_the_server_stopped() =>
        Assert.Contains(ExpectedOutput, (await SessionsAsync()).ReplayedOutput);

    [Fact]
    public async Task Each_stream_is_recorded_with_its_text()
    {
        var calls = (await SessionsAsync()).Live.Calls().ToList();

        Assert.Equal(["Good day", "Bonjour"], calls.Select(call => call.OutputText));
        Assert.All(calls, call => Assert.True(call.Streamed));
    }

    [Fact]
    public async Task Each_stream_is_recorded_with_its_tokens()
    {
        var usages = (await SessionsAsync()).Live.Calls().Select(call => call.Usage).ToList();

        Assert.Equal([120, 1205], usages.Select(usage => (int?)usage.InputTokens));
        Assert.Equal([64, 1000], usages.Select(usage => (int?)usage.CacheReadTokens));
        Assert.Equal([null, 200], usages.Select(usage => (int?)usage.CacheCreationTokens));
        Assert.Equal([11, 7], usages.Select(usage => (int?)usage.OutputTokens));
    }

    [Fact]
    public async Task The_run_adds_up_both_providers()
    {
        var totals = (await SessionsAsync()).Live.Run.Totals;

        Assert.Equal(1325, totals.InputTokens);
        Assert.Equal(0.00033m + 0.00039m, totals.CostUsd);
    }

    [Fact]
    public async Task Replayed_calls_are_marked()
    {
        var replayed = (await SessionsAsync()).Replayed;

        Assert.Equal("llm llm", replayed.Shape());
        Assert.All(replayed.Steps, step => Assert.Equal("true", step.Attributes["stakeout.replayed"]));
    }

    [Fact]
    public async Task No_key_is_kept() => Assert.DoesNotMatch("sk-abcdef|sk-header", (await SessionsAsync()).StoreAndCassette);

    private static Task AnswerAsync(HttpContext context)
    {
        if (context.Request.Path == "/v1/chat/completions")
        {
            return ModelServer.AnswerAsync(context, _ => new("Good day") { Tokens = (Input: 120, Cached: 64, Output: 11) });
        }

        context.Response.ContentType = "text/event-stream";
        var events = ClaudeEvents.Select(data => $"event: {data.Split('"')[3]}\ndata: {data}\n\n");
        return context.Response.WriteAsync(string.Concat(events));
    }

    private static async Task<string> RunClientsAsync(Tool tool, Uri server)
    {
        string[] upstreams = ["--upstream", $"openai={server}v1", "--upstream", $"anthropic={server}"];
        using var proxy = await Listening.StartAsync(
            tool,
            ["proxy", .. upstreams, "--cassette", "calls.yaml", "--mode", "record-once"]
        );
        var output = await NodePackages.RunAsync(Sdks, Script, proxy.Url);
        await proxy.StopAsync();
        return output;
    }

    private Task<Sessions> SessionsAsync() =>
        scenarios.OnceAsync(async () =>
        {
            using var database = await TestDatabase.CreateAsync("sqlite");
            using var tool = new Tool(database);
            Uri address;
            string liveOutput;
            await using (var server = await LoopbackServer.StartAsync(AnswerAsync))
            {
                address = server.Address;
                liveOutput = await RunClientsAsync(tool, address);
            }

            var replayedOutput = await RunClientsAsync(tool, address);

            var runs = await database.Open().GetThreadAsync("t").ToListAsync();
            var kept = await database.DumpAsync() + tool.Read("calls.yaml");
            return new Sessions(liveOutput, replayedOutput, Live: runs[0], Replayed: runs[1], kept);
        });

    private sealed record Sessions(
        string LiveOutput,
        string ReplayedOutput,
        RunTree Live,
        RunTree Replayed,
        string StoreAndCassette
    );
}
