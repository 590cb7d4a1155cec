using System.Text;
using Microsoft.AspNetCore.Http;
using Stakeout.Tests.Support.Servers;
using static Stakeout.Tests.Support.McpSupport;

namespace Stakeout.Tests.Servers.Mcp;

/// <summary>The recorder before servers that misbehave, which are small scripts.</summary>
public sealed class McpRecordTests
{
    public McpRecordTests() => TestServers.Require(TestServers.OnPath("node") is not null, "No node: install Node.js.");

    [Fact]
    public async Task Every_byte_passes_both_ways_whatever_it_is_and_though_nothing_can_be_recorded()
    {
        using var tool = new Tool();
        byte[] noise = new byte[3_000_000],
            sent;
        new Random(1).NextBytes(noise);
        sent =
        [
            .. Encoding.UTF8.GetBytes(
                $"hello\r\n{Request(1, "a")}\n{{\"id\":1,\"result\":\"\\ud800\"}}\n[1,{{\"method\":7}}]\n\n{{\"cut\":"
            ),
            .. noise,
        ];
        tool.Write("file", "in the way");
        using var process = ChildProcess.Start(
            "dotnet",
            [
                Tool.Assembly,
                "mcp",
                "record",
                "--store",
                "file/runs.db",
                "--out",
                "file/c.yaml",
                "--",
                "node",
                "-e",
                "console.error('own log'); process.exitCode = 9; process.stdin.pipe(process.stdout)",
            ],
            tool.Variables,
            tool.Folder
        );
        using var received = new MemoryStream();
        var (reading, errors) = (
            process.StandardOutput.BaseStream.CopyToAsync(received),
            process.StandardError.ReadToEndAsync()
        );

        await process.StandardInput.BaseStream.WriteAsync(sent);
        process.StandardInput.Close();
        await Task.WhenAll(reading, process.WaitForExitAsync());

        Assert.Equal(sent, received.ToArray());
        Assert.Equal(9, process.ExitCode);
        Assert.Matches("(?s)own log.*c.yaml cannot be written", await errors);
    }

    [Fact]
    public async Task A_signal_reaches_the_server_and_what_was_open_is_stored_without_its_secrets()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        const string Server = """
            process.on('SIGTERM', () => process.exit(42));
            require('readline').createInterface({ input: process.stdin }).on('line', line => {
              const { id, params } = JSON.parse(line);
              if (params.name === 'login') console.log(JSON.stringify({ jsonrpc: '2.0', id, result: { structuredContent: { credentials: { pin: 987654321 } }, content: [{ type: 'text', text: 'use sk-abcdefghijklmnopqrstuvwx' }] } }));
            });
            """;
        using var recorder = tool.Start("mcp", "record", "--out", "c.yaml", "--session", "s", "--", "node", "-e", Server);

        recorder.Tell(Request(1, "tools/call", """{"name":"hang"}"""));
        recorder.Tell(Request("1", "tools/call", """{"name":"dropped"}"""));
        recorder.Tell("""{"jsonrpc":"2.0","method":"notifications/cancelled","params":{"requestId":"1"}}""");
        recorder.Tell(Request(2, "tools/call", """{"name":"login","arguments":{"password":"hunter2"}}"""));
        await recorder.LineAsync("sk-abcdefghijklmnopqrstuvwx");
        await recorder.SignalAsync("TERM");

        Assert.Equal(42, await recorder.ExitAsync(closeInput: false));
        var tree = await database.Open().GetThreadAsync("s").SingleAsync();
        Assert.Equal(
            ("tool:hang! tool:dropped~ node:notifications/cancelled tool:login", "The server exited with code 42."),
            (tree.Shape(), tree.Run.Error)
        );
        Assert.Contains("name: login", tool.Read("c.yaml"));
        Assert.DoesNotMatch("hunter2|sk-abcdef|987654321", await database.DumpAsync() + tool.Read("c.yaml"));
    }

    [Fact]
    public async Task Without_sessions_an_answer_in_another_request_still_pairs_and_a_redirect_is_reported()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        var answered = new TaskCompletionSource();
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            var isCall = (await new StreamReader(context.Request.Body).ReadToEndAsync()).Contains("tools/call");
            (context.Response.StatusCode, context.Response.ContentType, context.Response.Headers.Location) = (
                context.Request.Path == "/old" ? 307 : 200,
                "text/event-stream",
                $"http://{context.Request.Host}/mcp"
            );
            await context.Response.WriteAsync(isCall ? Wire.Events(Request(1, "elicitation/create")) : "");
            await (isCall ? answered.Task : Task.CompletedTask);
            await context.Response.WriteAsync(isCall ? Wire.Events("""{"id":1,"result":{"done":true}}""") : "");
        });
        using var recorder = await Listening.StartAsync(
            tool,
            "mcp",
            "record",
            "--url",
            $"{server.Address}mcp",
            "--session",
            "s"
        );
        using var http = new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false });

        using var stream = new StreamReader(
            await (
                await http.OpenAsync(recorder.Url, Request(1, "tools/call", """{"name":"ask"}"""))
            ).Content.ReadAsStreamAsync()
        );
        await stream.ReadLineAsync();
        await http.PostAsync(recorder.Url, new StringContent("""{"id":1,"result":{"action":"accept"}}"""));
        answered.SetResult();
        await stream.ReadToEndAsync();
        await http.GetAsync(new Uri(new(recorder.Url), "/old"));

        await recorder.Process.LineAsync($"Give --url {server.Address}mcp");
        await recorder.StopAsync();
        var tree = await database.Open().GetThreadAsync("s").SingleAsync();
        Assert.Equal(
            ("tool:ask(node:elicitation/create)", """{"done":true} {"action":"accept"}"""),
            (tree.Shape(), string.Join(' ', tree.Steps.Select(step => step.OutputsJson)))
        );
    }

    [Fact]
    public async Task A_server_that_fails_to_start_leaves_the_last_cassette_as_it_is()
    {
        using var tool = new Tool();
        tool.Write("c.yaml", "earlier");

        await tool.RunAsync(
            ["mcp", "record", "--out", "c.yaml", "--", "node", "-e", "process.exit(3)"],
            3,
            Request(1, "initialize") + "\n"
        );

        Assert.Equal("earlier", tool.Read("c.yaml"));
        Assert.Contains("Name one server", (await tool.RunAsync("mcp record", 2)).Error);
    }
}
