using System.Net;
using System.Text;
using Microsoft.AspNetCore.Http;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Servers.Proxy;

public sealed class ModelProxyTests : IAsyncLifetime
{
    private const string Trace = "0af7651916cd43dd8448eb211c80319c";

    private static readonly string[] Sdks = ["openai@6.49.0", "@anthropic-ai/sdk@1.23.0"];

    private readonly HttpClient _http = new(
        new SocketsHttpHandler
        {
            ActivityHeadersPropagator = null,
            AllowAutoRedirect = false,
            RequestHeaderEncodingSelector = (_, _) => Encoding.UTF8,
        }
    );
    private TestDatabase _database;
    private Tool _tool;

    public async ValueTask InitializeAsync() => _tool = new(_database = await TestDatabase.CreateAsync("sqlite"));

    public ValueTask DisposeAsync()
    {
        _http.Dispose();
        _tool.Dispose();
        _database.Dispose();
        return default;
    }

    [Fact]
    public async Task The_npm_clients_stream_through_it_and_then_from_its_cassette_with_the_server_stopped()
    {
        const string Script = """
            import OpenAI from 'openai';
            import Anthropic from '@anthropic-ai/sdk';
            const [url] = process.argv.slice(1), messages = [{ role: 'user', content: 'hi, my key is sk-abcdefghijklmnopqrstuvwx' }];
            const settings = { apiKey: 'sk-headerheaderheaderheader', defaultHeaders: { 'X-Stakeout-Thread': 't' }, maxRetries: 0 };
            const chat = await new OpenAI({ ...settings, baseURL: url + '/openai' }).chat.completions.stream({ model: 'gpt-4o', messages, stream_options: { include_usage: true } }).finalChatCompletion();
            const reply = await new Anthropic({ ...settings, baseURL: url + '/anthropic' }).messages.stream({ model: 'claude-haiku-4-5', max_tokens: 9, messages }).finalMessage();
            console.log(JSON.stringify([chat.choices[0].message.content, chat.usage.prompt_tokens, reply.content[0].text, reply.usage.output_tokens]));
            """;
        string[] claude =
        [
            """{"type":"message_start","message":{"id":"m","type":"message","role":"assistant","model":"claude-haiku-4-5","content":[],"usage":{"input_tokens":5,"cache_read_input_tokens":1000,"cache_creation_input_tokens":200,"output_tokens":1}}}""",
            """{"type":"content_block_start","index":0,"content_block":{"type":"text","text":""}}""",
            """{"type":"content_block_delta","index":0,"delta":{"type":"text_delta","text":"Bonjour"}}""",
            """{"type":"content_block_stop","index":0}""",
            """{"type":"message_delta","delta":{"stop_reason":"end_turn"},"usage":{"output_tokens":7}}""",
            """{"type":"message_stop"}""",
        ];
        var server = await LoopbackServer.StartAsync(context =>
            context.Request.Path == "/v1/chat/completions"
                ? ModelServer.AnswerAsync(context, _ => new("Good day") { Tokens = (120, 64, 11) })
                : Answer(
                    context,
                    200,
                    "text/event-stream",
                    string.Concat(claude.Select(data => $"event: {data.Split('"')[3]}\ndata: {data}\n\n"))
                )
        );
        string[] options =
        [
            "--upstream",
            $"openai={server.Address}v1",
            "--upstream",
            $"anthropic={server.Address}",
            "--cassette",
            "calls.yaml",
            "--mode",
            "record-once",
        ];

        foreach (var _ in new[] { "records", "replays" })
        {
            using var proxy = await Listening.StartAsync(_tool, ["proxy", .. options]);
            Assert.Contains("""["Good day",120,"Bonjour",7]""", await NodePackages.RunAsync(Sdks, Script, proxy.Url));
            await proxy.StopAsync();
            await server.DisposeAsync();
        }

        var runs = await _database.Open().GetThreadAsync("t").ToListAsync();
        Assert.Equal(
            [(120, 64, null, 11, true, "Good day"), (1205, 1000, 200, 7, true, "Bonjour")],
            runs[0]
                .Calls()
                .Select(call =>
                    (
                        (int?)call.Usage.InputTokens,
                        (int?)call.Usage.CacheReadTokens,
                        (int?)call.Usage.CacheCreationTokens,
                        (int?)call.Usage.OutputTokens,
                        call.Streamed,
                        call.OutputText
                    )
                )
        );
        Assert.Equal(
            (1325, 0.00033m + 0.00039m, "llm llm"),
            (runs[0].Run.Totals.InputTokens, runs[0].Run.Totals.CostUsd, runs[1].Shape())
        );
        Assert.All(runs[1].Steps, step => Assert.Equal("true", step.Attributes["stakeout.replayed"]));
        Assert.DoesNotMatch("sk-abcdef|sk-header", await _database.DumpAsync() + _tool.Read("calls.yaml"));
    }

    [Fact]
    public async Task It_changes_nothing_and_holds_nothing_back_even_when_its_store_cannot_be_written()
    {
        var firstChunkRead = new TaskCompletionSource();
        var compressed = Wire.Gzip(Encoding.UTF8.GetBytes(Wire.Answer()));
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            var body = await new StreamReader(context.Request.Body).ReadToEndAsync();
            (context.Response.Headers.SetCookie, context.Response.Headers.Location) = ("a=b", "/elsewhere");
            (context.Response.StatusCode, context.Response.Headers.ContentEncoding) =
                context.Request.Path == "/base/gzip/chat/completions" ? (200, "gzip")
                : context.Request.Method == "GET" ? (307, null)
                : (200, null);
            if (context.Response.Headers.ContentEncoding.Count > 0)
            {
                await context.Response.Body.WriteAsync(compressed);
                return;
            }

            await context.Response.WriteAsync(
                $"{context.Features.Get<Microsoft.AspNetCore.Http.Features.IHttpRequestFeature>().RawTarget} {string.Join(' ', context.Request.Headers.Select(h => $"{h.Key}={h.Value}").Order())} {body}\n"
            );
            await firstChunkRead.Task;
            await context.Response.WriteAsync("the rest");
        });
        _tool.Write("broken.db", "This is no database, and it is long enough to look like the start of one.");
        using var proxy = await Listening.StartAsync(
            _tool,
            "proxy",
            "--upstream",
            $"{server.Address}base",
            "--store",
            "broken.db"
        );
        const string Path = "/model/a%3Ab/chat/completions?api-version=1&q=a%20b+c";

        using var proxied = new StreamReader(
            await (
                await SendAsync(proxy.Url + Path, "X-Stakeout-User: u", "Authorization: Bearer k", "X-Title: Café")
            ).Content.ReadAsStreamAsync()
        );
        var firstChunk = await proxied.ReadLineAsync();
        firstChunkRead.SetResult();

        Assert.Equal(
            await (
                await SendAsync($"{server.Address}base{Path}", "Authorization: Bearer k", "X-Title: Café")
            ).Content.ReadAsStringAsync(),
            $"{firstChunk}\n{await proxied.ReadToEndAsync()}"
        );
        Assert.Equal(compressed, await (await SendAsync(proxy.Url + "/gzip/chat/completions")).Content.ReadAsByteArrayAsync());
        var redirect = await _http.GetAsync(proxy.Url + "/models");
        Assert.Equal(
            (HttpStatusCode.TemporaryRedirect, "/elsewhere", "a=b"),
            (redirect.StatusCode, redirect.Headers.Location.OriginalString, redirect.Headers.GetValues("Set-Cookie").Single())
        );
        await proxy.Process.LineAsync("not a database");
    }

    [Fact]
    public async Task It_forwards_only_beneath_its_upstreams()
    {
        var reached = 0;
        await using var server = await LoopbackServer.StartAsync(context =>
            context.Response.WriteAsync($"{Interlocked.Increment(ref reached)}")
        );
        using var proxy = await Listening.StartAsync(
            _tool,
            "proxy",
            "--upstream",
            $"a={server.Address}v1",
            "--upstream",
            $"down=http://127.0.0.1:{TestServers.FreePort()}"
        );
        var own = new Uri(proxy.Url).Authority;

        string[] statuses =
        [
            await RawAsync("/other"),
            await RawAsync("/a/../admin"),
            await RawAsync("/a/%2e%2e/admin"),
            await RawAsync("/ab"),
            await RawAsync($"{server.Address}v1/x", server.Address.Authority),
            await RawAsync("/a/x", "rebound.example"),
        ];

        Assert.Equal(
            ("404 404 404 404 404 400", 0, "200", "502"),
            (string.Join(' ', statuses), reached, await RawAsync("/a/x"), await RawAsync("/down/x"))
        );

        async Task<string> RawAsync(string target, string host = null)
        {
            using var client = new System.Net.Sockets.TcpClient("127.0.0.1", new Uri(proxy.Url).Port);
            await client
                .GetStream()
                .WriteAsync(Encoding.ASCII.GetBytes($"GET {target} HTTP/1.1\r\nHost: {host ?? own}\r\n\r\n"));
            return (await new StreamReader(client.GetStream()).ReadLineAsync()).Split(' ')[1];
        }
    }

    [Fact]
    public async Task Calls_are_grouped_by_header_by_trace_or_by_the_pause_between_them()
    {
        await using var server = await LoopbackServer.StartAsync(context =>
            Answer(context, context.Request.Headers.ContainsKey("Refuse") ? 500 : 200, "application/json", Wire.Answer())
        );
        using var proxy = await Listening.StartAsync(_tool, "proxy", "--upstream", $"{server.Address}", "--idle", "0");
        var store = _database.Open();
        string[][] calls =
        [
            ["X-Stakeout-Run: a", "X-Stakeout-Name: billing", "X-Stakeout-User: José", "Refuse: 1"],
            [$"traceparent: 00-{Trace}-b7ad6b7169203331-01"],
            ["X-Stakeout-Run: a", "X-Stakeout-Name: billing", "X-Stakeout-User: José"],
            [$"traceparent: 00-{Trace}-00f067aa0ba902b7-01", "Refuse: 1"],
            ["X-Stakeout-Thread: t"],
            ["X-Stakeout-Thread: t"],
        ];

        foreach (var (number, headers) in calls.Index())
        {
            await (await SendAsync(proxy.Url + "/chat/completions", headers)).Content.ReadAsStringAsync();
            await Checks.UntilAsync(async () =>
                number < 4
                || (await store.ListRunsAsync(new() { ThreadId = "t", Status = RecordStatus.Completed })).Runs.Count
                    == number - 3
            );
        }

        await _http.GetAsync(proxy.Url + "/models");
        await proxy.StopAsync();

        var runs = await store.ReadTreesAsync(new(), oldestFirst: true).ToListAsync();
        Assert.Equal(
            ["billing José completed llm! llm", "proxy  failed llm llm!", "proxy t completed llm", "proxy t completed llm"],
            runs.Select(tree =>
                $"{tree.Run.RunName} {tree.Run.UserId}{tree.Run.ThreadId} {tree.Run.Status.ToWireName()} {tree.Shape()}"
            )
        );
        Assert.Equal(
            (Trace, Trace, "b7ad6b7169203331"),
            (runs[1].Run.TraceId, runs[1].Steps[1].TraceId, runs[1].Run.ParentSpanId)
        );
        Assert.True(
            runs[0].Run.EndedAt < runs[3].Run.StartedAt,
            "A run ends with its last call, not with the wait for another."
        );
    }

    [Fact]
    public async Task A_cassette_survives_a_kill_and_a_call_without_a_recording_is_refused()
    {
        await using var server = await Upstream.StartAsync();
        string recorded;
        using (
            var recording = await Listening.StartAsync(
                _tool,
                "proxy",
                "--upstream",
                $"{server.Address}",
                "--cassette",
                "c.yaml",
                "--mode",
                "record-new"
            )
        )
        {
            recorded = await _http.AskAsync(recording.Url + "/v1/chat/completions", Wire.Prompt("one"));
            await Checks.UntilAsync(() => File.Exists(System.IO.Path.Join(_tool.Folder, "c.yaml")));
        }

        using var proxy = await Listening.StartAsync(
            _tool,
            "proxy",
            "--upstream",
            $"{server.Address}",
            "--cassette",
            "c.yaml",
            "--offline"
        );

        Assert.Contains("The proxy is offline", await _http.AskAsync(proxy.Url + "/v1/files", "{}"));
        Assert.Contains("no_recording", await _http.AskAsync(proxy.Url + "/v1/chat/completions", Wire.Prompt("two")));
        Assert.Equal(recorded, await _http.AskAsync(proxy.Url + "/v1/chat/completions", Wire.Prompt("one")));
        await proxy.StopAsync(exits: 1);
    }

    [Theory]
    [InlineData("proxy", "Name the provider")]
    [InlineData("proxy --upstream ftp://localhost", "http:// or https://")]
    [InlineData("proxy --upstream http://localhost/a --upstream http://localhost/b", "a name of its own")]
    [InlineData("proxy --upstream http://localhost --mode replay-only", "--cassette")]
    public async Task Wrong_usage_names_its_fix(string command, string advice) =>
        Assert.Contains(advice, (await _tool.RunAsync(command, 2)).Error);

    private static Task Answer(HttpContext context, int status, string mediaType, string body)
    {
        (context.Response.StatusCode, context.Response.ContentType) = (status, mediaType);
        return context.Response.WriteAsync(body);
    }

    private Task<HttpResponseMessage> SendAsync(string url, params string[] headers)
    {
        var request = new HttpRequestMessage(HttpMethod.Post, url)
        {
            Content = new StringContent(Wire.Prompt(), Encoding.UTF8, "application/json"),
        };
        Array.ForEach(headers, header => request.Headers.TryAddWithoutValidation(header.Split(": ")[0], header.Split(": ")[1]));
        return _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
    }
}
