using System.Diagnostics;
using System.Globalization;
using System.Text;
using Microsoft.AspNetCore.Http;
using Stakeout.Tests.Support.Servers;
using static Stakeout.Tests.Support.McpSupport;

namespace Stakeout.Tests.Servers.Mcp;

/// <summary>The recorder before servers that misbehave, which are small scripts.</summary>
public sealed class McpRecordTests : IClassFixture<ScenarioCache>
{
    private readonly ScenarioCache _scenarios;

    public McpRecordTests(ScenarioCache scenarios)
    {
        TestServers.Require(TestServers.OnPath("node") is not null, "No node: install Node.js.");
        _scenarios = scenarios;
    }

    [Fact]
    public async Task Every_byte_passes_both_ways_though_nothing_can_be_recorded()
    {
        var echo = await EchoAsync();

        Assert.Equal(echo.Sent, echo.Received);
    }

    [Fact]
    public async Task The_exit_code_is_the_servers() => Assert.Equal(9, (await EchoAsync()).ExitCode);

    [Fact]
    public async Task The_recorders_complaint_follows_the_servers_own_log() =>
        Assert.Matches("(?s)own log.*c.yaml cannot be written", (await EchoAsync()).Errors);

    [Fact]
    public async Task A_signal_reaches_the_server() => Assert.Equal(42, (await SignalledAsync()).ExitCode);

    [Fact]
    public async Task What_was_open_when_the_server_exited_is_stored()
    {
        var tree = (await SignalledAsync()).Tree;

        Assert.Equal("tool:hang! tool:dropped~ node:notifications/cancelled tool:login", tree.Shape());
        Assert.Equal("The server exited with code 42.", tree.Run.Error);
    }

    [Fact]
    public async Task The_cassette_is_written_after_a_signal() =>
        Assert.Contains("name: login", (await SignalledAsync()).Cassette);

    [Fact]
    public async Task No_secret_is_kept()
    {
        var signalled = await SignalledAsync();

        Assert.DoesNotMatch("hunter2|sk-abcdef|987654321", signalled.Stored + signalled.Cassette);
    }

    [Fact]
    public async Task Without_sessions_an_answer_in_another_request_still_pairs()
    {
        var tree = (await WithoutSessionsAsync()).Tree;

        Assert.Equal("tool:ask(node:elicitation/create)", tree.Shape());
        Assert.Equal(["""{"done":true}""", """{"action":"accept"}"""], tree.Steps.Select(step => step.OutputsJson));
    }

    [Fact]
    public async Task A_redirect_around_the_recorder_is_reported()
    {
        var recorded = await WithoutSessionsAsync();

        Assert.Contains($"Give --url {recorded.ServerUrl}", recorded.Warning);
    }

    [Fact]
    public async Task A_process_that_the_server_leaves_holding_its_output_does_not_hang_the_recorder()
    {
        const string Server = """
            const options = { stdio: ['ignore', 'inherit', 'ignore'], detached: true };
            const left = require('child_process').spawn(process.execPath, ['-e', 'setTimeout(() => {}, 300000)'], options);
            left.unref();
            console.log(String(left.pid));
            process.exitCode = 5;
            """;
        using var tool = new Tool();

        var result = await tool.RunAsync(["mcp", "record", "--", "node", "-e", Server], exits: null);

        // It throws if the process has gone, so the recorder did not wait for it.
        using var left = Process.GetProcessById(int.Parse(result.Out, CultureInfo.InvariantCulture));
        left.Kill();
        result.Exits(5);
    }

    [Fact]
    public async Task A_client_that_reads_long_after_the_servers_exit_still_gets_everything()
    {
        // More than the client's pipe holds, and little enough for the server to be rid of it.
        const int Bytes = 100_000;
        var server = $"process.stdout.write('x'.repeat({Bytes}), () => console.error('leaving'))";
        using var tool = new Tool();
        string[] arguments = [Tool.Assembly, "mcp", "record", "--", "node", "-e", server];
        using var recorder = ChildProcess.Start("dotnet", arguments, tool.Variables, tool.Folder);
        try
        {
            Assert.Equal("leaving", await recorder.StandardError.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(3)));

            // The recorder gives a silent output two seconds, by the real clock.
            var longerThanItsPatience = TimeSpan.FromSeconds(5);
            await Task.WhenAny(recorder.WaitForExitAsync(), Task.Delay(longerThanItsPatience));
            var received = await recorder.StandardOutput.ReadToEndAsync().WaitAsync(TimeSpan.FromMinutes(3));

            Assert.Equal(Bytes, received.Length);
        }
        finally
        {
            recorder.Kill(entireProcessTree: true);
        }
    }

    [Fact]
    public async Task A_server_that_fails_to_start_leaves_the_last_cassette_as_it_is()
    {
        using var tool = new Tool();
        tool.Write("c.yaml", "earlier");

        await tool.RunAsync(
            ["mcp", "record", "--out", "c.yaml", "--", "node", "-e", "process.exit(3)"],
            exits: 3,
            input: Request(1, "initialize") + "\n"
        );

        Assert.Equal("earlier", tool.Read("c.yaml"));
    }

    [Fact]
    public async Task Without_a_server_the_command_asks_for_one()
    {
        using var tool = new Tool();

        Assert.Contains("Name one server", (await tool.RunAsync("mcp record", exits: 2)).Error);
    }

    /// <summary>Messages, broken messages and noise.</summary>
    private static byte[] AwkwardTraffic()
    {
        var noise = new byte[3_000_000];
        new Random(1).NextBytes(noise);
        var lines = $"hello\r\n{Request(1, "a")}\n{{\"id\":1,\"result\":\"\\ud800\"}}\n[1,{{\"method\":7}}]\n\n{{\"cut\":";
        return [.. Encoding.UTF8.GetBytes(lines), .. noise];
    }

    /// <summary>Asks its client a question during a tool call, and redirects /old to its own absolute URL.</summary>
    private static Task<LoopbackServer> StartAskingServerAsync(Task answered) =>
        LoopbackServer.StartAsync(async context =>
        {
            var body = await new StreamReader(context.Request.Body).ReadToEndAsync();
            context.Response.StatusCode = context.Request.Path == "/old" ? 307 : 200;
            context.Response.ContentType = "text/event-stream";
            context.Response.Headers.Location = $"http://{context.Request.Host}/mcp";
            if (body.Contains("tools/call"))
            {
                await context.Response.WriteAsync(Wire.Events(Request(1, "elicitation/create")));
                await answered;
                await context.Response.WriteAsync(Wire.Events("""{"id":1,"result":{"done":true}}"""));
            }
        });

    private Task<Echo> EchoAsync() =>
        _scenarios.OnceAsync(async () =>
        {
            const string Server = "console.error('own log'); process.exitCode = 9; process.stdin.pipe(process.stdout)";
            using var tool = new Tool();
            tool.Write("file", "in the way");
            string[] unwritable = ["--store", "file/runs.db", "--out", "file/c.yaml"];
            string[] arguments = [Tool.Assembly, "mcp", "record", .. unwritable, "--", "node", "-e", Server];
            using var process = ChildProcess.Start("dotnet", arguments, tool.Variables, tool.Folder);
            using var received = new MemoryStream();
            var reading = process.StandardOutput.BaseStream.CopyToAsync(received);
            var errors = process.StandardError.ReadToEndAsync();

            var sent = AwkwardTraffic();
            await process.StandardInput.BaseStream.WriteAsync(sent);
            process.StandardInput.Close();
            await Task.WhenAll(reading, process.WaitForExitAsync());

            return new Echo(sent, received.ToArray(), process.ExitCode, await errors);
        });

    private Task<Signalled> SignalledAsync() =>
        _scenarios.OnceAsync(async () =>
        {
            const string Server = """
                process.on('SIGTERM', () => process.exit(42));
                const result = {
                  structuredContent: { credentials: { pin: 987654321 } },
                  content: [{ type: 'text', text: 'use sk-abcdefghijklmnopqrstuvwx' }],
                };
                require('readline').createInterface({ input: process.stdin }).on('line', line => {
                  const { id, params } = JSON.parse(line);
                  if (params.name === 'login') console.log(JSON.stringify({ jsonrpc: '2.0', id, result }));
                });
                """;
            using var database = await TestDatabase.CreateAsync("sqlite");
            using var tool = new Tool(database);
            using var recorder = tool.Start("mcp", "record", "--out", "c.yaml", "--session", "s", "--", "node", "-e", Server);

            recorder.Tell(Request(1, "tools/call", """{"name":"hang"}"""));
            recorder.Tell(Request("1", "tools/call", """{"name":"dropped"}"""));
            recorder.Tell("""{"jsonrpc":"2.0","method":"notifications/cancelled","params":{"requestId":"1"}}""");
            recorder.Tell(Request(2, "tools/call", """{"name":"login","arguments":{"password":"hunter2"}}"""));
            await recorder.LineAsync("sk-abcdefghijklmnopqrstuvwx");
            await recorder.SignalAsync("TERM");

            return new Signalled(
                ExitCode: await recorder.ExitAsync(closeInput: false),
                Tree: await database.Open().GetThreadAsync("s").SingleAsync(),
                Stored: await database.DumpAsync(),
                Cassette: tool.Read("c.yaml")
            );
        });

    private Task<WithoutSessions> WithoutSessionsAsync() =>
        _scenarios.OnceAsync(async () =>
        {
            using var database = await TestDatabase.CreateAsync("sqlite");
            using var tool = new Tool(database);
            var answered = new TaskCompletionSource();
            await using var server = await StartAskingServerAsync(answered.Task);
            var serverUrl = $"{server.Address}mcp";
            using var recorder = await Listening.StartAsync(tool, "mcp", "record", "--url", serverUrl, "--session", "s");
            using var http = new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false });

            using var call = await http.OpenAsync(recorder.Url, Request(1, "tools/call", """{"name":"ask"}"""));
            using var stream = new StreamReader(await call.Content.ReadAsStreamAsync());
            await stream.ReadLineAsync();
            await http.PostAsync(recorder.Url, new StringContent("""{"id":1,"result":{"action":"accept"}}"""));
            answered.SetResult();
            await stream.ReadToEndAsync();

            await http.GetAsync(new Uri(new(recorder.Url), "/old"));
            var warning = await recorder.Process.LineAsync("Give --url");
            await recorder.StopAsync();

            return new WithoutSessions(serverUrl, warning, await database.Open().GetThreadAsync("s").SingleAsync());
        });

    private sealed record Echo(byte[] Sent, byte[] Received, int ExitCode, string Errors);

    private sealed record Signalled(int ExitCode, RunTree Tree, string Stored, string Cassette);

    private sealed record WithoutSessions(string ServerUrl, string Warning, RunTree Tree);
}
