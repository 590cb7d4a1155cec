using System.Text;
using Microsoft.AspNetCore.Http;
using Stakeout.Testing;

namespace Stakeout.Tests.Testing;

public sealed class CassetteTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly HttpClient _client = new();

    private string File => _folder.File("c.yaml");

    public void Dispose()
    {
        _client.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_miss_shows_the_nearest_recording()
    {
        await using var server = await Upstream.StartAsync();
        await AskAsync(server, CassetteMode.RecordOnce, null, "where is my order", "thanks");

        var miss = await Assert.ThrowsAsync<StakeoutTestException>(() =>
            AskAsync(server, CassetteMode.ReplayOnly, null, "where is my parcel")
        );

        Assert.Matches(@"(?s)nearest is #1 .*messages\[0\]\.content.*parcel.*RecordNew", miss.Message);
    }

    [Fact]
    public async Task An_unused_recording_can_fail_the_test()
    {
        await using var server = await Upstream.StartAsync();
        await AskAsync(server, CassetteMode.RecordOnce, null, "where is my order", "thanks");

        var unused = await Assert.ThrowsAsync<StakeoutTestException>(() =>
            AskAsync(server, CassetteMode.ReplayOnly, new() { FailOnUnused = true }, "thanks")
        );

        Assert.Matches("(?s)did not use.*#1 gpt-4o: where is my order", unused.Message);
    }

    [Theory]
    [InlineData(
        "content",
        """{"messages":[{"content":"s","role":"system"},{"role":"user","content":"hi"}],"user":"1","model":"m"}""",
        true
    )]
    [InlineData(
        "content",
        """{"model":"m","user":"1","temperature":1,"messages":[{"role":"system","content":"s"},{"role":"user","content":"hi"}]}""",
        false
    )]
    [InlineData(
        "exact",
        """{"model":"m","user":"1","messages":[{"role":"system","content":"s"},{"role":"user","content":"hi"}]}""",
        true
    )]
    [InlineData(
        "exact",
        """{"user":"1","model":"m","messages":[{"role":"system","content":"s"},{"role":"user","content":"hi"}]}""",
        false
    )]
    [InlineData("sequence", """{"model":"other","messages":[]}""", true)]
    [InlineData(
        "system",
        """{"model":"m","user":"1","messages":[{"role":"system","content":"new"},{"role":"user","content":"hi"}]}""",
        true
    )]
    [InlineData(
        "system",
        """{"model":"m","user":"1","messages":[{"role":"system","content":"s"},{"role":"user","content":"new"}]}""",
        false
    )]
    [InlineData(
        "path",
        """{"model":"m","user":"2","messages":[{"role":"system","content":"s"},{"role":"user","content":"hi"}]}""",
        true
    )]
    [InlineData("custom", """{"model":"m","messages":[]}""", true)]
    [InlineData("custom", """{"model":"n","messages":[]}""", false)]
    public async Task Matching_follows_the_options(string way, string request, bool matches)
    {
        await using var server = await Upstream.StartAsync();
        var recorded = await SendAsync(
            server.ChatUrl(),
            CassetteMode.RecordOnce,
            null,
            """{"model":"m","user":"1","messages":[{"role":"system","content":"s"},{"role":"user","content":"hi"}]}"""
        );
        var options = way switch
        {
            "system" => new() { IgnoreSystemPrompt = true },
            "path" => new() { IgnorePaths = { "$.user" } },
            "custom" => new() { Matcher = (old, now) => old.Body[..12] == now.Body[..12] },
            "content" => new() { Match = CassetteMatch.Content },
            "exact" => new() { Match = CassetteMatch.Exact },
            _ => new CassetteOptions { Match = CassetteMatch.Sequence },
        };

        var error = await Record.ExceptionAsync(async () =>
            Assert.Equal(recorded, await SendAsync(server.ChatUrl(), CassetteMode.ReplayOnly, options, request))
        );

        Assert.Equal(matches ? null : typeof(StakeoutTestException), error?.GetType());
    }

    [Fact]
    public async Task A_replayed_call_shows_a_clients_own_proxy_nothing_of_the_request()
    {
        await using var server = await Upstream.StartAsync();
        var recorded = await AskAsync(server, CassetteMode.RecordOnce, null, "a");
        var seen = "";
        await using var proxy = await LoopbackServer.StartAsync(context =>
            context.Response.WriteAsync(
                seen += $"{context.Request.Method} {context.Request.Path} {context.Request.Headers.Authorization}"
            )
        );
        await using var watch = RunWatch.Use();
        await using var cassette = Cassette.Use(File, CassetteMode.ReplayOnly);
        using var client = new HttpClient(new SocketsHttpHandler { Proxy = new System.Net.WebProxy(proxy.Address) })
        {
            DefaultRequestHeaders = { Authorization = new("Bearer", "key") },
        };

        var replayed = await client.AskAsync(server.ChatUrl(), Wire.Prompt("a"));

        Assert.Equal(recorded[0], replayed);
        Assert.Equal("GET / ", seen);
    }

    [Fact]
    public async Task A_stream_that_never_ends_is_recorded_as_far_as_it_was_read()
    {
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            await context.Response.WriteAsync(Wire.Events(Wire.Delta("one")));
            await Task.Delay(Timeout.Infinite, context.RequestAborted);
        });
        await using var watch = RunWatch.Use();
        using (Cassette.Use(File, CassetteMode.RecordOnce))
        {
            using var response = await _client.OpenAsync(server.ChatUrl(), Wire.Prompt());
            Assert.Contains(
                "one",
                await new StreamReader(await response.Content.ReadAsStreamAsync()).ReadLineAsync(),
                StringComparison.Ordinal
            );
        }

        Assert.Equal(
            [Wire.Events(Wire.Delta("one"))],
            await SendAsync(server.ChatUrl(), CassetteMode.ReplayOnly, null, Wire.Prompt())
        );
    }

    [Theory]
    [InlineData(System.Net.DecompressionMethods.None)]
    [InlineData(System.Net.DecompressionMethods.GZip)]
    public async Task A_compressed_response_replays_with_a_body_that_agrees_with_its_headers(
        System.Net.DecompressionMethods decompression
    )
    {
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            context.Response.Headers.ContentEncoding = "gzip";
            await context.Response.Body.WriteAsync(Wire.Gzip(Encoding.UTF8.GetBytes(Wire.Answer())));
        });
        await SendAsync(server.ChatUrl(), CassetteMode.RecordOnce, null, Wire.Prompt());
        await using var watch = RunWatch.Use();
        await using var cassette = Cassette.Use(File, CassetteMode.ReplayOnly);
        using var client = new HttpClient(new SocketsHttpHandler { AutomaticDecompression = decompression });

        using var response = await client.OpenAsync(server.ChatUrl(), Wire.Prompt());

        Assert.Equal(Wire.Answer(), await response.Content.ReadAsStringAsync());
        Assert.Empty(response.Content.Headers.ContentEncoding);
    }

    [Fact]
    public async Task A_stream_waits_between_its_chunks_only_when_given_a_speed()
    {
        await using var server = await LoopbackServer.StartAsync(context =>
            context.Response.WriteAsync(Wire.Events(Wire.Delta("one"), Wire.Delta("two")))
        );
        await AskAsync(server, CassetteMode.RecordOnce, null, "hi");
        await System.IO.File.WriteAllTextAsync(
            File,
            System.Text.RegularExpressions.Regex.Replace(
                await System.IO.File.ReadAllTextAsync(File),
                @"chunk_ms: \[.*\]",
                "chunk_ms: [0, 36000000]"
            )
        );
        Assert.Contains("two", (await AskAsync(server, CassetteMode.ReplayOnly, null, "hi"))[0], StringComparison.Ordinal);
        await using var watch = RunWatch.Use();
        await using var cassette = Cassette.Use(File, CassetteMode.ReplayOnly, new() { Speed = 2 });
        using var response = await _client.OpenAsync(server.ChatUrl(), Wire.Prompt());
        using var stop = new CancellationTokenSource();
        var stream = await response.Content.ReadAsStreamAsync();
        var buffer = new byte[4096];

        Assert.Equal(Wire.Events(Wire.Delta("one")).Length, await stream.ReadAsync(buffer, stop.Token));
        var second = stream.ReadAsync(buffer, stop.Token).AsTask();
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => second);
    }

    [Fact]
    public async Task A_broken_file_is_refused_by_its_line_before_it_can_be_replaced()
    {
        const string Broken = "stakeout_cassette: 1\ninteractions:\n- request: {method: POST}\n  response: {status: 200}\n";
        await System.IO.File.WriteAllTextAsync(File, Broken);

        var error = Assert.Throws<StakeoutTestException>(() => Cassette.Use(File, CassetteMode.RecordAlways));

        Assert.Matches(@"c\.yaml\D+3\b.*no absolute URL", error.Message);
        Assert.Equal(Broken, await System.IO.File.ReadAllTextAsync(File));
    }

    [Fact]
    public async Task Offline_lets_other_requests_go_to_an_allowed_host()
    {
        await using var server = await LoopbackServer.StartAsync(context => context.Response.WriteAsync("ok"));
        using var cassette = Cassette.Use(File, options: new() { Offline = true, AllowedHosts = { server.Address.Host } });

        Assert.Equal("ok", await _client.GetStringAsync(server.Address));
    }

    [Fact]
    public async Task Offline_refuses_other_requests()
    {
        await using var server = await LoopbackServer.StartAsync(context => context.Response.WriteAsync("ok"));
        var cassette = Cassette.Use(File, options: new() { Offline = true });
        await Assert.ThrowsAsync<StakeoutTestException>(() => _client.GetStringAsync(server.Address));
        Assert.Contains(
            "AllowedHosts",
            Assert.Throws<StakeoutTestException>(cassette.Dispose).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Without_a_path_it_is_named_after_the_test()
    {
        using var cassette = Cassette.Use();

        Assert.Equal(
            Path.Join(
                Repository.Root,
                "tests",
                "Stakeout.Tests",
                "Testing",
                "cassettes",
                "CassetteTests.Without_a_path_it_is_named_after_the_test.yaml"
            ),
            cassette.Path
        );
    }

    private Task<List<string>> AskAsync(
        LoopbackServer server,
        CassetteMode mode,
        CassetteOptions options,
        params string[] questions
    ) => SendAsync(server.ChatUrl(), mode, options, [.. questions.Select(question => Wire.Prompt(question))]);

    private async Task<List<string>> SendAsync(string url, CassetteMode mode, CassetteOptions options, params string[] requests)
    {
        await using var watch = RunWatch.Use();
        await using var cassette = Cassette.Use(File, mode, options);
        List<string> answers = [];
        foreach (var request in requests)
        {
            answers.Add(await _client.AskAsync(url, request));
        }

        return answers;
    }
}
