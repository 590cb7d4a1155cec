using System.Text;
using Microsoft.AspNetCore.Http;
using Stakeout.Testing;

namespace Stakeout.Tests.Testing;

public sealed class CassetteTests : IDisposable
{
    private const string Secret = "sk-proj-abcdefghijklmnopqrstuvwxyz0123456789ABCD";

    private readonly TempFolder _folder = new();
    private readonly HttpClient _client = new();

    private string File => _folder.File("c.yaml");

    public void Dispose()
    {
        _client.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task Each_mode_records_and_replays_what_it_says()
    {
        await using var server = await Upstream.StartAsync();
        var first = await AskAsync(server, CassetteMode.RecordOnce, null, "a");

        Assert.Equal(first, await AskAsync(server, CassetteMode.RecordOnce, null, "a"));
        await Assert.ThrowsAsync<StakeoutTestException>(() => AskAsync(server, CassetteMode.RecordOnce, null, "b"));
        Assert.NotEqual(first, await AskAsync(server, CassetteMode.Bypass, null, "a"));
        var both = await AskAsync(server, CassetteMode.RecordNew, null, "a", "b");
        Assert.Equal(first[0], both[0]);
        Assert.Equal(both, await AskAsync(server, CassetteMode.ReplayOnly, null, "a", "b"));
        Assert.NotEqual(first, await AskAsync(server, CassetteMode.RecordAlways, null, "a"));
        await Assert.ThrowsAsync<StakeoutTestException>(() => AskAsync(server, CassetteMode.ReplayOnly, null, "b"));
    }

    [Fact]
    public async Task Requests_in_another_order_get_their_own_responses_and_identical_ones_the_recorded_order()
    {
        await using var server = await Upstream.StartAsync();
        var recorded = await AskAsync(server, CassetteMode.RecordOnce, null, "a", "b", "a");

        Assert.Equal(
            [recorded[1], recorded[0], recorded[2]],
            await AskAsync(server, CassetteMode.ReplayOnly, null, "b", "a", "a")
        );
    }

    [Fact]
    public async Task A_miss_shows_the_nearest_recording_and_unused_ones_can_fail()
    {
        await using var server = await Upstream.StartAsync();
        await AskAsync(server, CassetteMode.RecordOnce, null, "where is my order", "thanks");

        var miss = await Assert.ThrowsAsync<StakeoutTestException>(() =>
            AskAsync(server, CassetteMode.ReplayOnly, null, "where is my parcel")
        );
        var unused = await Assert.ThrowsAsync<StakeoutTestException>(() =>
            AskAsync(server, CassetteMode.ReplayOnly, new() { FailOnUnused = true }, "thanks")
        );

        Assert.Matches(@"(?s)nearest is #1 .*messages\[0\]\.content.*parcel.*RecordNew", miss.Message);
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
            _ => new CassetteOptions { Match = Enum.Parse<CassetteMatch>(way, ignoreCase: true) },
        };

        var error = await Record.ExceptionAsync(async () =>
            Assert.Equal(recorded, await SendAsync(server.ChatUrl(), CassetteMode.ReplayOnly, options, request))
        );

        Assert.Equal(matches ? null : typeof(StakeoutTestException), error?.GetType());
    }

    [Fact]
    public async Task Secrets_stay_out_of_a_file_that_still_matches_and_is_stable()
    {
        await using var server = await LoopbackServer.StartAsync(context =>
        {
            (context.Response.Headers.SetCookie, context.Response.Headers["x-request-id"]) = (
                "session=crumb",
                $"{Guid.NewGuid()}"
            );
            return context.Response.WriteAsync(
                Wire.Events(Wire.Delta($"It is {Secret[..20]}"), Wire.Delta(Secret[20..]), "[DONE]")
            );
        });
        _client.DefaultRequestHeaders.Add("Authorization", "Bearer hunter2");
        await SendAsync(server.ChatUrl() + "?key=opensesame", CassetteMode.RecordOnce, null, Wire.Prompt($"use {Secret}"));
        var text = await System.IO.File.ReadAllTextAsync(File);

        Assert.DoesNotMatch("crumb|hunter2|opensesame|abcdefgh|0123456789", text);
        Assert.Single(
            await SendAsync(server.ChatUrl() + "?key=other", CassetteMode.ReplayOnly, null, Wire.Prompt($"use {Secret}"))
        );
        await SendAsync(server.ChatUrl() + "?key=opensesame", CassetteMode.RecordAlways, null, Wire.Prompt($"use {Secret}"));
        Assert.Equal(text, await System.IO.File.ReadAllTextAsync(File));
    }

    [Theory]
    [InlineData("""{"arguments":"{\"ssn\":\"0123456789\"}"}""")]
    [InlineData("""{"input":{"a":"}","password":123456789}}""")]
    [InlineData("""data: {"arguments":"{}"}|data: {"arguments":"{\"ssn\":\"0123"}|data: {"arguments":"456789\"}"}|""")]
    [InlineData("""data: {"reasoning":"sk-proj-abcdefghij"}|data: {"reasoning":"klmnopqrstuvwxyz0123456789ABCD"}|""")]
    [InlineData($"data: bad key {Secret}|")]
    [InlineData($$"""data: {"content":"{{Secret}}""")]
    public async Task A_secret_in_any_part_of_a_response_stays_out(string body)
    {
        await using var server = await LoopbackServer.StartAsync(context =>
            context.Response.WriteAsync(body.Replace("|", "\n\n", StringComparison.Ordinal))
        );

        await AskAsync(server, CassetteMode.RecordOnce, new() { Privacy = { RedactKeys = { "ssn" } } }, "hi");

        Assert.Matches("^(?s)(?!.*456789).*REDACTED", await System.IO.File.ReadAllTextAsync(File));
    }

    [Fact]
    public async Task Refused_calls_do_not_replace_a_good_file()
    {
        await using var server = await Upstream.StartAsync();
        await using var refusing = await LoopbackServer.StartAsync(context =>
            Task.Run(() =>
            {
                context.Response.StatusCode = 401;
            })
        );
        var recorded = await AskAsync(server, CassetteMode.RecordOnce, null, "a");

        await Assert.ThrowsAsync<StakeoutTestException>(() => AskAsync(refusing, CassetteMode.RecordAlways, null, "a"));

        Assert.Equal(recorded, await AskAsync(server, CassetteMode.ReplayOnly, null, "a"));
    }

    [Fact]
    public async Task A_replayed_call_shows_a_clients_own_proxy_nothing_of_the_request()
    {
        await using var server = await Upstream.StartAsync();
        var (recorded, seen) = (await AskAsync(server, CassetteMode.RecordOnce, null, "a"), "");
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

        Assert.Equal((recorded[0], "GET / "), (await client.AskAsync(server.ChatUrl(), Wire.Prompt("a")), seen));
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

        Assert.Equal(
            (Wire.Answer(), 0),
            (await response.Content.ReadAsStringAsync(), response.Content.Headers.ContentEncoding.Count)
        );
    }

    [Fact]
    public async Task A_stream_replays_a_chunk_at_a_time_and_waits_as_recorded_when_given_a_speed()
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
        var (stream, buffer) = (await response.Content.ReadAsStreamAsync(), new byte[4096]);

        Assert.Equal(Wire.Events(Wire.Delta("one")).Length, await stream.ReadAsync(buffer, stop.Token));
        var second = stream.ReadAsync(buffer, stop.Token).AsTask();
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => second);
    }

    [Fact]
    public async Task A_mark_and_CRLF_change_nothing_and_a_broken_file_is_named_and_kept()
    {
        await using var server = await Upstream.StartAsync();
        var recorded = await AskAsync(server, CassetteMode.RecordOnce, null, "two\nlines");
        await System.IO.File.WriteAllTextAsync(
            File,
            (await System.IO.File.ReadAllTextAsync(File)).ReplaceLineEndings("\r\n"),
            Encoding.UTF8
        );
        Assert.Equal(recorded, await AskAsync(server, CassetteMode.ReplayOnly, null, "two\nlines"));

        const string Broken = "stakeout_cassette: 1\ninteractions:\n- request: {method: POST}\n  response: {status: 200}\n";
        await System.IO.File.WriteAllTextAsync(File, Broken);
        var error = await Assert.ThrowsAsync<StakeoutTestException>(() =>
            AskAsync(server, CassetteMode.RecordAlways, null, "a")
        );

        Assert.Matches(@"c\.yaml\D+3\b.*no absolute URL", error.Message);
        Assert.Equal(Broken, await System.IO.File.ReadAllTextAsync(File));
    }

    [Fact]
    public async Task Offline_refuses_other_requests_unless_their_host_is_allowed()
    {
        await using var server = await LoopbackServer.StartAsync(context => context.Response.WriteAsync("ok"));
        using (Cassette.Use(File, options: new() { Offline = true, AllowedHosts = { server.Address.Host } }))
        {
            Assert.Equal("ok", await _client.GetStringAsync(server.Address));
        }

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
