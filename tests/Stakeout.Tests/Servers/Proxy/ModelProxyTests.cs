using System.Net;
using System.Net.Sockets;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Servers.Proxy;

public sealed class ModelProxyTests(ScenarioCache scenarios) : IClassFixture<ScenarioCache>, IAsyncLifetime
{
    private const string Trace = "0af7651916cd43dd8448eb211c80319c";

    private static readonly byte[] Compressed = Wire.Gzip(Encoding.UTF8.GetBytes(Wire.Answer()));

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

    public async ValueTask InitializeAsync()
    {
        _database = await TestDatabase.CreateAsync("sqlite");
        _tool = new Tool(_database);
    }

    public ValueTask DisposeAsync()
    {
        _http.Dispose();
        _tool.Dispose();
        _database.Dispose();
        return default;
    }

    [Fact]
    public async Task A_request_arrives_as_it_would_directly()
    {
        var passed = await WithBrokenStoreAsync();

        Assert.Equal(passed.DirectEcho, passed.ProxiedEcho);
    }

    [Fact]
    public async Task A_compressed_body_passes_as_it_is() =>
        Assert.Equal(Compressed, (await WithBrokenStoreAsync()).CompressedBody);

    [Fact]
    public async Task A_redirect_is_left_to_the_client()
    {
        var redirect = (await WithBrokenStoreAsync()).Redirect;

        Assert.Equal(new Redirect(HttpStatusCode.TemporaryRedirect, Location: "/elsewhere", Cookie: "a=b"), redirect);
    }

    [Fact]
    public async Task A_store_that_cannot_be_written_is_reported() =>
        Assert.Contains("not a database", (await WithBrokenStoreAsync()).Log);

    [Theory]
    [InlineData("unknown name", "404")]
    [InlineData("parent folder", "404")]
    [InlineData("escaped parent folder", "404")]
    [InlineData("longer name", "404")]
    [InlineData("absolute URL", "404")]
    [InlineData("other host name", "400")]
    public async Task A_request_that_is_not_beneath_an_upstream_is_not_forwarded(string request, string status)
    {
        var routed = await RoutedAsync();

        Assert.Equal(status, routed.Refused[request]);
        Assert.Equal(0, routed.RefusedThatArrived);
    }

    [Fact]
    public async Task A_request_beneath_an_upstream_is_forwarded() =>
        Assert.Equal("200", (await RoutedAsync()).BeneathUpstream);

    [Fact]
    public async Task An_upstream_that_is_down_is_a_bad_gateway() => Assert.Equal("502", (await RoutedAsync()).UpstreamDown);

    [Fact]
    public async Task Calls_are_grouped_by_header_by_trace_or_by_the_pause_between_them() =>
        Assert.Equal(["llm! llm", "llm llm!", "llm", "llm"], (await GroupedAsync()).Select(tree => tree.Shape()));

    [Fact]
    public async Task Headers_label_a_run()
    {
        var runs = (await GroupedAsync()).ConvertAll(tree => tree.Run);

        Assert.Equal(["billing", "proxy", "proxy", "proxy"], runs.Select(run => run.RunName));
        Assert.Equal(["José", null, null, null], runs.Select(run => run.UserId));
        Assert.Equal([null, null, "t", "t"], runs.Select(run => run.ThreadId));
    }

    [Fact]
    public async Task A_run_ends_as_its_last_call_did() =>
        Assert.Equal(
            [RecordStatus.Completed, RecordStatus.Failed, RecordStatus.Completed, RecordStatus.Completed],
            (await GroupedAsync()).Select(tree => tree.Run.Status)
        );

    [Fact]
    public async Task A_run_continues_its_callers_trace()
    {
        var traced = (await GroupedAsync())[1];

        Assert.Equal(Trace, traced.Run.TraceId);
        Assert.Equal(Trace, traced.Steps[1].TraceId);
        Assert.Equal("b7ad6b7169203331", traced.Run.ParentSpanId);
    }

    [Fact]
    public async Task A_run_does_not_include_the_wait_for_another_call()
    {
        var runs = await GroupedAsync();

        Assert.True(runs[0].Run.EndedAt < runs[3].Run.StartedAt, "The first run lasted until the proxy stopped.");
    }

    [Fact]
    public async Task A_cassette_survives_a_kill()
    {
        var offline = await OfflineAsync();

        Assert.Equal(offline.Recorded, offline.Replayed);
    }

    [Fact]
    public async Task Offline_a_request_that_is_no_model_call_is_refused() =>
        Assert.Contains("The proxy is offline", (await OfflineAsync()).OtherRequest);

    [Fact]
    public async Task A_call_without_a_recording_is_refused() => Assert.Contains("no_recording", (await OfflineAsync()).Miss);

    [Fact]
    public async Task A_call_without_a_recording_shows_in_the_exit_code() => Assert.Equal(1, (await OfflineAsync()).ExitCode);

    [Theory]
    [InlineData("proxy", "Name the provider")]
    [InlineData("proxy --upstream ftp://localhost", "http:// or https://")]
    [InlineData("proxy --upstream http://localhost/a --upstream http://localhost/b", "a name of its own")]
    [InlineData("proxy --upstream http://localhost --mode replay-only", "--cassette")]
    public async Task Wrong_usage_names_its_fix(string command, string advice) =>
        Assert.Contains(advice, (await _tool.RunAsync(command, exits: 2)).Error);

    /// <summary>Describes the request in a first line, and sends the rest only once that has been read.</summary>
    private static async Task EchoAsync(HttpContext context, Task firstLineRead)
    {
        var request = context.Request;
        var response = context.Response;
        var body = await new StreamReader(request.Body).ReadToEndAsync();
        response.Headers.SetCookie = "a=b";
        response.Headers.Location = "/elsewhere";
        if (request.Path == "/base/gzip/chat/completions")
        {
            response.Headers.ContentEncoding = "gzip";
            await response.Body.WriteAsync(Compressed);
            return;
        }

        response.StatusCode = request.Method == "GET" ? 307 : 200;
        var target = context.Features.Get<IHttpRequestFeature>().RawTarget;
        var headers = request.Headers.Select(header => $"{header.Key}={header.Value}").Order();
        await response.WriteAsync($"{target} {string.Join(' ', headers)} {body}\n");
        await firstLineRead;
        await response.WriteAsync("the rest");
    }

    /// <summary>Sends the target as it is, which HttpClient would not.</summary>
    private static async Task<string> StatusOfAsync(Listening proxy, string target, string host = null)
    {
        var url = new Uri(proxy.Url);
        using var client = new TcpClient("127.0.0.1", url.Port);
        var stream = client.GetStream();
        await stream.WriteAsync(Encoding.ASCII.GetBytes($"GET {target} HTTP/1.1\r\nHost: {host ?? url.Authority}\r\n\r\n"));
        var statusLine = await new StreamReader(stream).ReadLineAsync();
        return statusLine.Split(' ')[1];
    }

    private Task<Listening> StartProxyAsync(string upstream, params string[] options) =>
        Listening.StartAsync(_tool, ["proxy", "--upstream", upstream, .. options]);

    private Task<HttpResponseMessage> SendAsync(string url, params string[] headers)
    {
        var request = new HttpRequestMessage(HttpMethod.Post, url)
        {
            Content = new StringContent(Wire.Prompt(), Encoding.UTF8, "application/json"),
        };
        foreach (var parts in headers.Select(header => header.Split(": ")))
        {
            request.Headers.TryAddWithoutValidation(parts[0], parts[1]);
        }

        return _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
    }

    private Task<Passed> WithBrokenStoreAsync() =>
        scenarios.OnceAsync(async () =>
        {
            const string Target = "/model/a%3Ab/chat/completions?api-version=1&q=a%20b+c";
            string[] headers = ["Authorization: Bearer k", "X-Title: Café"];
            var firstLineRead = new TaskCompletionSource();
            await using var server = await LoopbackServer.StartAsync(context => EchoAsync(context, firstLineRead.Task));
            _tool.Write("broken.db", "This is no database, and it is long enough to look like the start of one.");
            using var proxy = await StartProxyAsync($"{server.Address}base", "--store", "broken.db");

            // A proxy that held bytes back would never deliver the first line.
            using var proxied = await SendAsync(proxy.Url + Target, ["X-Stakeout-User: u", .. headers]);
            using var reader = new StreamReader(await proxied.Content.ReadAsStreamAsync());
            var firstLine = await reader.ReadLineAsync();
            firstLineRead.SetResult();
            var rest = await reader.ReadToEndAsync();

            using var direct = await SendAsync($"{server.Address}base{Target}", headers);
            using var compressed = await SendAsync(proxy.Url + "/gzip/chat/completions");
            var compressedBody = await compressed.Content.ReadAsByteArrayAsync();
            using var redirect = await _http.GetAsync(proxy.Url + "/models");
            await proxy.Process.LineAsync("not a database");

            return new Passed(
                DirectEcho: await direct.Content.ReadAsStringAsync(),
                ProxiedEcho: $"{firstLine}\n{rest}",
                compressedBody,
                new Redirect(
                    redirect.StatusCode,
                    Location: redirect.Headers.Location.OriginalString,
                    Cookie: redirect.Headers.GetValues("Set-Cookie").Single()
                ),
                Log: proxy.Process.Output
            );
        });

    private Task<Routed> RoutedAsync() =>
        scenarios.OnceAsync(async () =>
        {
            var arrived = 0;
            await using var server = await LoopbackServer.StartAsync(context =>
                context.Response.WriteAsync($"{Interlocked.Increment(ref arrived)}")
            );
            var down = $"down=http://127.0.0.1:{TestServers.FreePort()}";
            using var proxy = await StartProxyAsync($"a={server.Address}v1", "--upstream", down);

            Dictionary<string, string> refused = new()
            {
                ["unknown name"] = await StatusOfAsync(proxy, "/other"),
                ["parent folder"] = await StatusOfAsync(proxy, "/a/../admin"),
                ["escaped parent folder"] = await StatusOfAsync(proxy, "/a/%2e%2e/admin"),
                ["longer name"] = await StatusOfAsync(proxy, "/ab"),
                ["absolute URL"] = await StatusOfAsync(proxy, $"{server.Address}v1/x", server.Address.Authority),
                ["other host name"] = await StatusOfAsync(proxy, "/a/x", "rebound.example"),
            };

            return new Routed(
                refused,
                RefusedThatArrived: arrived,
                BeneathUpstream: await StatusOfAsync(proxy, "/a/x"),
                UpstreamDown: await StatusOfAsync(proxy, "/down/x")
            );
        });

    private Task<List<RunTree>> GroupedAsync() =>
        scenarios.OnceAsync(async () =>
        {
            await using var server = await LoopbackServer.StartAsync(context =>
            {
                context.Response.StatusCode = context.Request.Headers.ContainsKey("Refuse") ? 500 : 200;
                context.Response.ContentType = "application/json";
                return context.Response.WriteAsync(Wire.Answer());
            });
            using var proxy = await StartProxyAsync($"{server.Address}", "--idle", "0");
            var store = _database.Open();
            string[] billing = ["X-Stakeout-Run: a", "X-Stakeout-Name: billing", "X-Stakeout-User: José"];

            await CallAsync([.. billing, "Refuse: 1"]);
            await CallAsync($"traceparent: 00-{Trace}-b7ad6b7169203331-01");
            await CallAsync(billing);
            await CallAsync($"traceparent: 00-{Trace}-00f067aa0ba902b7-01", "Refuse: 1");
            await CallAsync("X-Stakeout-Thread: t");
            await Checks.UntilAsync(async () => await EndedRunsOfThreadAsync() == 1);
            await CallAsync("X-Stakeout-Thread: t");
            await Checks.UntilAsync(async () => await EndedRunsOfThreadAsync() == 2);

            // No model call, so it makes no run.
            await _http.GetAsync(proxy.Url + "/models");
            await proxy.StopAsync();
            return await store.ReadTreesAsync(new(), oldestFirst: true).ToListAsync();

            async Task CallAsync(params string[] headers)
            {
                using var response = await SendAsync(proxy.Url + "/chat/completions", headers);
                await response.Content.ReadAsStringAsync();
            }

            async Task<int> EndedRunsOfThreadAsync() =>
                (await store.ListRunsAsync(new() { ThreadId = "t", Status = RecordStatus.Completed })).Runs.Count;
        });

    private Task<Offline> OfflineAsync() =>
        scenarios.OnceAsync(async () =>
        {
            const string Chat = "/v1/chat/completions";
            await using var server = await Upstream.StartAsync();
            string recorded;
            using (var killed = await StartProxyAsync($"{server.Address}", "--cassette", "c.yaml", "--mode", "record-new"))
            {
                recorded = await _http.AskAsync(killed.Url + Chat, Wire.Prompt("one"));
                await Checks.UntilAsync(() => File.Exists(Path.Join(_tool.Folder, "c.yaml")));
            }

            using var proxy = await StartProxyAsync($"{server.Address}", "--cassette", "c.yaml", "--offline");
            var otherRequest = await _http.AskAsync(proxy.Url + "/v1/files", "{}");
            var miss = await _http.AskAsync(proxy.Url + Chat, Wire.Prompt("two"));
            var replayed = await _http.AskAsync(proxy.Url + Chat, Wire.Prompt("one"));
            await proxy.Process.SignalAsync("TERM");

            return new Offline(recorded, otherRequest, miss, replayed, ExitCode: await proxy.Process.ExitAsync());
        });

    private sealed record Redirect(HttpStatusCode Status, string Location, string Cookie);

    private sealed record Passed(string DirectEcho, string ProxiedEcho, byte[] CompressedBody, Redirect Redirect, string Log);

    private sealed record Routed(
        Dictionary<string, string> Refused,
        int RefusedThatArrived,
        string BeneathUpstream,
        string UpstreamDown
    );

    private sealed record Offline(string Recorded, string OtherRequest, string Miss, string Replayed, int ExitCode);
}
