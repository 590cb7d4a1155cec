using System.Text.Json;
using Stakeout.Playback.Mcp;

namespace Stakeout.Tests.Playback.Mcp;

/// <summary>Builds the messages of an MCP session. In JSON given here, ' stands for ".</summary>
internal static class McpSamples
{
    public static string Quoted(string text) => text.Replace('\'', '"');

    public static string Request(object id, string method, string parameters = "{}") =>
        Quoted($"{{'jsonrpc':'2.0','id':{JsonSerializer.Serialize(id)},'method':'{method}','params':{parameters}}}");

    /// <summary>An answer that starts with a code is an error.</summary>
    public static McpExchange Exchange(string method, string parameters, string answer, double latencyMs = 1)
    {
        var member = Quoted(answer).StartsWith("{\"code\"", StringComparison.Ordinal) ? "error" : "result";
        return new McpExchange(IsFromServer: false, RpcMessage.Of(Request(1, method, parameters)), Ms: 0)
        {
            Response = RpcMessage.Of(Quoted($"{{'jsonrpc':'2.0','id':1,'{member}':{answer}}}")),
            LatencyMs = latencyMs,
        };
    }

    public static McpExchange Call(string tool, string arguments, string answer, double latencyMs = 1) =>
        Exchange("tools/call", $"{{'name':'{tool}','arguments':{arguments}}}", answer, latencyMs);

    public static string WriteFile(this TempFolder folder, string name, string text)
    {
        File.WriteAllText(folder.File(name), text);
        return folder.File(name);
    }

    public static string WriteCassette(this TempFolder folder, params McpExchange[] exchanges) =>
        folder.WriteFile("c.yaml", McpCassetteFile.ToText(new(exchanges)));
}
