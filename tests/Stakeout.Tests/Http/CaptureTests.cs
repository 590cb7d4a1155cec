using System.ClientModel;
using System.IO.Compression;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;
using Microsoft.AspNetCore.Http;
using OpenAI.Chat;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Http;

public sealed class CaptureTests : IAsyncDisposable
{
    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task The_OpenAI_SDK_is_recorded_with_no_wiring(bool streamed, bool synchronous)
    {
        await using var server = await ModelServer.StartAsync(_ => new("Hello there") { Tokens = (1000, 200, 50) });
        var client = new ChatClient("gpt-4o", new ApiKeyCredential("none"), new() { Endpoint = server.Address });

        var text = await _rig.Monitor.RunAsync("run", async () => (streamed, synchronous) switch
            {
                (false, false) => (await client.CompleteChatAsync("hi")).Value.Content[0].Text,
                (false, true) => await Task.Run(() => client.CompleteChat("hi").Value.Content[0].Text),
                (true, false) => string.Concat(
                    await client
                        .CompleteChatStreamingAsync("hi")
                        .SelectMany(u => u.ContentUpdate)
                        .Select(p => p.Text)
                        .ToListAsync()
                ),
                _ => await Task.Run(() =>
                    string.Concat(client.CompleteChatStreaming("hi").SelectMany(u => u.ContentUpdate).Select(p => p.Text))
                ),
            });

        var step = await _rig.StepAsync();
        var call = step.ModelCall;
        Assert.Equal(
            ("Hello there", "Hello there", "hi", RecordStatus.Completed),
            (text, call.OutputText, call.InputMessages.Single().Text, step.Status)
        );
        Assert.Equal(
            (1000, 200, 50, 0.00275m, streamed, streamed),
            (
                call.Usage.InputTokens,
                call.Usage.CacheReadTokens,
                call.Usage.OutputTokens,
                call.CostUsd,
                call.Streamed,
                call.TimeToFirstChunkMs > 0
            )
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_Anthropic_SDK_is_recorded_with_no_wiring(bool streamed)
    {
        const string Message =
            """{"id":"msg_1","type":"message","role":"assistant","model":"claude-haiku-4-5-20251001","content":[{"type":"text","text":"Hi"}],"stop_reason":"end_turn","usage":{"input_tokens":5,"cache_read_input_tokens":100,"output_tokens":9}}""";
        await using var server = await LoopbackServer.StartAsync(context =>
            context.Response.WriteAsync(
                !streamed
                    ? Message
                    : $$$"""
                    event: message_start
                    data: {"type":"message_start","message":{{{Message.Replace(
                        """{"type":"text","text":"Hi"}""",
                        "",
                        StringComparison.Ordinal
                    )}}}}

                    event: content_block_delta
                    data: {"type":"content_block_delta","index":0,"delta":{"type":"text_delta","text":"Hi"}}

                    event: message_stop
                    data: {"type":"message_stop"}


                    """
            )
        );
        var client = new Anthropic.AnthropicClient { ApiKey = "none", BaseUrl = server.Address.ToString().TrimEnd('/') };
        var request = new Anthropic.Models.Messages.MessageCreateParams
        {
            Model = "claude-haiku-4-5",
            MaxTokens = 64,
            System = "Be brief.",
            Messages = [new(System.Text.Json.JsonElement.Parse("""{"role":"user","content":"hi"}"""))],
        };

        await _rig.Monitor.RunAsync("run", () =>
            streamed ? client.Messages.CreateStreaming(request).CountAsync().AsTask() : (Task)client.Messages.Create(request)
        );

        var call = (await _rig.StepAsync()).ModelCall;
        Assert.Equal(
            ("anthropic", 105, 9, 0.00006m, "Hi", 64),
            (
                call.Provider,
                call.Usage.InputTokens,
                call.Usage.OutputTokens,
                call.CostUsd,
                call.OutputText,
                call.Parameters.MaxTokens
            )
        );
        Assert.Equal(["system Be brief.", "user hi"], call.InputMessages.Select(m => $"{m.Role} {m.Text}"));
    }

    [Fact]
    public async Task An_SDKs_retries_are_separate_attempts_with_the_providers_error_and_limits()
    {
        var requests = 0;
        await using var server = await LoopbackServer.StartAsync(context =>
        {
            (context.Response.StatusCode, context.Response.Headers["x-ratelimit-remaining-requests"]) = (
                ++requests < 3 ? 429 : 200,
                "0"
            );
            return context.Response.WriteAsync(
                requests < 3 ? """{"error":{"message":"Slow down","code":"rate_limit_exceeded"}}""" : Wire.Answer()
            );
        });
        var client = new ChatClient("gpt-4o", new ApiKeyCredential("none"), new() { Endpoint = server.Address });

        await _rig.Monitor.RunAsync("run", async () =>
            _ = (await client.CompleteChatAsync("hi"), await client.CompleteChatAsync("hi"))
        );

        var tree = await _rig.RunAsync();
        Assert.Equal([1, 2, 3, 1], tree.Calls().Select(c => c.Attempt));
        Assert.Equal(("llm! llm! llm llm", 20, 0), (tree.Shape(), tree.Run.Totals.InputTokens, tree.Run.Totals.UnpricedCalls));
        Assert.Equal(
            ("Slow down", "rate_limit_exceeded", "0"),
            (tree.Steps[0].Error, tree.Steps[0].ErrorType, tree.Steps[0].ModelCall.RateLimits["x-ratelimit-remaining-requests"])
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_app_gets_each_chunk_as_it_arrives_and_the_call_counts_once(bool withHandler)
    {
        var (first, rest, seen) = (Wire.Events(Wire.Delta("one")), Wire.Stream("two"), new TaskCompletionSource());
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            await context.Response.WriteAsync(first);
            await seen.Task;
            await context.Response.WriteAsync(rest);
        });
        using var client = withHandler ? _rig.Client(new SocketsHttpHandler()) : new HttpClient();

        await _rig.Monitor.RunAsync("run", async () =>
        {
            using var response = await client.OpenAsync($"{server.Address}v1/chat/completions", Wire.Prompt());
            var stream = await response.Content.ReadAsStreamAsync();
            await stream.ReadExactlyAsync(new byte[first.Length]);
            seen.SetResult();
            Assert.Equal(rest, await new StreamReader(stream).ReadToEndAsync());
        });

        Assert.Equal("onetwo", (await _rig.StepAsync()).ModelCall.OutputText);
    }

    [Fact]
    public async Task Nothing_reads_ahead_and_a_disposed_stream_is_cancelled_with_what_was_seen()
    {
        var reads = 0;
        using var client = _rig.Client(
            new CannedTransport(Wire.Stream("one", "two")) { ReadSize = () => ++reads * Wire.Events(Wire.Delta("one")).Length }
        );

        using (var response = await client.OpenAsync(Wire.ChatUrl, Wire.Prompt()))
        {
            Assert.NotEqual(0, await (await response.Content.ReadAsStreamAsync()).ReadAsync(new byte[9999]));
        }

        var step = await _rig.StepAsync();
        Assert.Equal(
            (1, RecordStatus.Cancelled, "one", null, null),
            (reads, step.Status, step.ModelCall.OutputText, step.ModelCall.Usage.InputTokens, step.ModelCall.CostUsd)
        );
    }

    [Fact]
    public async Task A_stream_dropped_without_disposal_is_cancelled_once_it_is_collected()
    {
        await Task.Run(ReadFirstChunkAsync).ContinueWith(read => read.Result is not null, TaskScheduler.Default);

        await Checks.UntilAsync(async () =>
        {
            GC.Collect();
            return (await _rig.RunAsync()).Run.Status == RecordStatus.Cancelled;
        });

        Assert.Equal("one", (await _rig.StepAsync()).ModelCall.OutputText);
    }

    [Fact]
    public async Task A_stream_that_outlives_its_run_shows_as_cancelled_until_the_app_reads_on()
    {
        Stream stream = null;
        await _rig.Monitor.RunAsync("run", async () =>
        {
            stream = await ReadFirstChunkAsync();
        });
        var unread = await _rig.StepAsync();

        await stream.CopyToAsync(Stream.Null);

        var read = await _rig.StepAsync();
        Assert.Equal((RecordStatus.Cancelled, "one", true), (unread.Status, unread.ModelCall.OutputText, unread.IsProvisional));
        Assert.Equal(
            (RecordStatus.Completed, "onetwo", 10),
            (read.Status, read.ModelCall.OutputText, read.ModelCall.Usage.InputTokens)
        );
    }

    [Theory]
    [InlineData("whole")]
    [InlineData("reset")]
    [InlineData("refused")]
    [InlineData("timeout")]
    public async Task Both_ends_see_the_same_bytes_headers_and_exceptions_as_without_Stakeout(string fate)
    {
        var received = "";
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            received =
                string.Join('|', context.Request.Headers.Where(h => !h.Key.StartsWith("trace", StringComparison.Ordinal)))
                + await new StreamReader(context.Request.Body).ReadToEndAsync();
            await (fate == "timeout" ? Task.Delay(Timeout.Infinite, context.RequestAborted) : Task.CompletedTask);
            (context.Response.ContentType, context.Response.Headers.Date, context.Response.ContentLength) = (
                "application/json;Charset=UTF-8",
                "x",
                Wire.Answer().Length
            );
            await context.Response.WriteAsync(fate == "reset" ? "{\"id\":" : Wire.Answer());
        });
        var address = fate == "refused" ? $"http://127.0.0.1:{TestServers.FreePort()}/" : server.Address.ToString();

        var (plain, recorded) = (
            await ObserveAsync("v1/other"),
            await _rig.Monitor.RunAsync("run", () => ObserveAsync("v1/chat/completions"))
        );

        var step = await _rig.StepAsync();
        Assert.Equal(plain, recorded);
        Assert.Equal(
            (
                "hi",
                fate switch
                {
                    "whole" => RecordStatus.Completed,
                    "timeout" => RecordStatus.Cancelled,
                    _ => RecordStatus.Failed,
                }
            ),
            (step.ModelCall.InputMessages[0].Text, step.Status)
        );

        async Task<string> ObserveAsync(string path)
        {
            using var client = new HttpClient { Timeout = TimeSpan.FromSeconds(fate == "timeout" ? 1 : 60) };
            var content = new StringContent(Wire.Prompt(), Encoding.UTF8, "application/json");
            using var request = new HttpRequestMessage(HttpMethod.Post, address + path) { Content = content };
            string outcome = null;
            var error = await Record.ExceptionAsync(async () =>
                outcome = await client.SendAsync(request) is var r
                    ? $"{r.Headers}{r.Content.Headers}{await r.Content.ReadAsStringAsync()}{received}"
                    : null
            );
            Assert.Same(content, request.Content);
            return outcome ?? $"{error.GetType()} {error.Message} {error.InnerException?.GetType()}";
        }
    }

    [Theory]
    [InlineData("gzip", true)]
    [InlineData("gzip", false)]
    [InlineData("br", true)]
    [InlineData("deflate", true)]
    [InlineData("raw deflate", false)]
    public async Task Compressed_bodies_are_read_whoever_inflates_them(string coding, bool transportInflates)
    {
        var packed = new MemoryStream();
        using (
            Stream packer = coding switch
            {
                "gzip" => new GZipStream(packed, CompressionLevel.Fastest),
                "br" => new BrotliStream(packed, CompressionLevel.Fastest),
                "deflate" => new ZLibStream(packed, CompressionLevel.Fastest),
                _ => new DeflateStream(packed, CompressionLevel.Fastest),
            }
        )
        {
            packer.Write(Encoding.UTF8.GetBytes(Wire.Stream("a", "b")));
        }

        await using var server = await LoopbackServer.StartAsync(context =>
        {
            context.Response.Headers.ContentEncoding = coding.Split(' ')[^1];
            return context.Response.Body.WriteAsync(packed.ToArray()).AsTask();
        });
        using var client = new HttpClient(
            new SocketsHttpHandler
            {
                AutomaticDecompression = transportInflates ? DecompressionMethods.All : DecompressionMethods.None,
            }
        );

        var body = await _rig.Monitor.RunAsync("run", async () =>
            await (
                await client.PostAsync($"{server.Address}chat/completions", new StringContent(Wire.Prompt()))
            ).Content.ReadAsByteArrayAsync()
        );

        var call = (await _rig.StepAsync()).ModelCall;
        Assert.Equal(transportInflates ? Encoding.UTF8.GetBytes(Wire.Stream("a", "b")) : packed.ToArray(), body);
        Assert.Equal(("ab", 10), (call.OutputText, call.Usage.InputTokens));
    }

    [Theory]
    [InlineData("https://sms.example/v1/messages", """{"to":"1","messages":[]}""")]
    [InlineData("https://app.example/api/chat", """{"text":"hello"}""")]
    [InlineData("https://forms.example/surveys/1/responses", """{"input":"yes"}""")]
    [InlineData("https://api.anthropic.com/v1/messages/count_tokens", """{"model":"m","messages":[]}""")]
    [InlineData("https://app.example/chat/completions", "not json")]
    public async Task Traffic_that_only_looks_like_a_model_call_is_left_alone(string url, string body)
    {
        await _rig.CallAsync(body, "{}", url);

        Assert.Empty(await _rig.RunsAsync());
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private async Task<Stream> ReadFirstChunkAsync()
    {
        var stream = await (
            await _rig.Client(new CannedTransport(Wire.Stream("one", "two"))).OpenAsync(Wire.ChatUrl, Wire.Prompt())
        ).Content.ReadAsStreamAsync();
        await stream.ReadExactlyAsync(new byte[Wire.Events(Wire.Delta("one")).Length]);
        return stream;
    }
}

[Collection<Alone>]
public sealed class ProcessWideCaptureTests
{
    [Fact]
    public async Task A_call_goes_to_its_handlers_monitor_else_its_runs_else_the_only_one_else_none()
    {
        await using var server = await ModelServer.StartAsync(_ => new("ok"));
        await using var first = new Rig();
        await CallAsync(new(), "only");

        await using var second = new Rig();
        await CallAsync(new(), "nobody's");
        await second.Monitor.RunAsync("run", () => CallAsync(new(), "run's"));
        await second.Monitor.RunAsync("run", () => CallAsync(first.Client(new SocketsHttpHandler()), "handler's"));

        Assert.Equal(["only", "handler's"], await PromptsAsync(first));
        Assert.Equal(["run's"], await PromptsAsync(second));
        Assert.Contains("which of several monitors", first.Log.ToString());

        Task CallAsync(HttpClient client, string text) =>
            client.PostAsync($"{server.Address}v1/chat/completions", new StringContent(Wire.Prompt(text)));

        static async Task<IEnumerable<string>> PromptsAsync(Rig rig) =>
            (await rig.RunsAsync()).SelectMany(r => r.Calls()).Select(c => c.InputMessages[0].Text);
    }

    [Fact]
    public async Task Other_requests_gain_no_header_and_a_sinks_own_calls_are_not_recorded()
    {
        List<string> traced = [];
        await using var server = await LoopbackServer.StartAsync(context =>
        {
            traced.Add($"{context.Request.Path} {context.Request.Headers.ContainsKey("traceparent")}");
            return context.Response.WriteAsync(Wire.Answer());
        });
        await using var rig = new Rig();
        using var client = new HttpClient { BaseAddress = server.Address };
        rig.Sink.Before = (_, token) => client.PostAsync("chat/completions", new StringContent(Wire.Prompt()), token);

        await client.PostAsync("orders", new StringContent("{}"));
        rig.Monitor.StartRun("run").Dispose();
        await rig.RunsAsync();

        Assert.Equal("", (await rig.RunAsync()).Shape());
        Assert.Equal(["/orders False", "/chat/completions False"], traced);
    }
}
