using System.Text.Json;
using ModelContextProtocol.Client;
using Stakeout.Playback.Mcp;

namespace Stakeout.Tests.Support;

internal static class McpSupport
{
    public static StdioClientTransport McpTransport(this Tool tool, params string[] command) =>
        new(
            new()
            {
                Command = command[0],
                Arguments = command[1..],
                WorkingDirectory = tool.Folder,
                EnvironmentVariables = tool.Variables,
            }
        );

    public static string Request(object id, string method, string parameters = "{}") =>
        $$"""{"jsonrpc":"2.0","id":{{JsonSerializer.Serialize(id)}},"method":"{{method}}","params":{{parameters}}}""";

    /// <summary>An answer that starts with a code is an error.</summary>
    public static McpExchange Exchange(string method, string parameters, string answer, double latencyMs = 1) =>
        new(false, RpcMessage.Of(Request(1, method, parameters)), 0)
        {
            Response = RpcMessage.Of(
                $$"""{"jsonrpc":"2.0","id":1,"{{(answer.StartsWith("{\"code\"", StringComparison.Ordinal) ? "error" : "result")}}":{{answer}}}"""
            ),
            LatencyMs = latencyMs,
        };

    public static McpExchange Call(string tool, string arguments, string answer, double latencyMs = 1) =>
        Exchange("tools/call", $$"""{"name":"{{tool}}","arguments":{{arguments}}}""", answer, latencyMs);

    public static string Cassette(this Tool tool, string name, params McpExchange[] exchanges) =>
        Path.Join(tool.Folder, tool.Write(name, McpCassetteFile.ToText(new(exchanges))));
}
