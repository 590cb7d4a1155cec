namespace Stakeout.Tests.Servers.Mcp;

/// <summary>JSON-RPC messages as text.</summary>
internal static class Rpc
{
    public static string Request(int id, string method, string parameters = "{}") =>
        $$"""{"jsonrpc":"2.0","id":{{id}},"method":"{{method}}","params":{{parameters}}}""";

    public static string Call(int id, string tool) => Request(id, "tools/call", $$"""{"name":"{{tool}}"}""");

    public static string Notification(string method, string parameters = "{}") =>
        $$"""{"jsonrpc":"2.0","method":"{{method}}","params":{{parameters}}}""";

    public static string Result(int id, string result = "{}") => $$"""{"jsonrpc":"2.0","id":{{id}},"result":{{result}}}""";

    public static string Error(int? id, int code, string message) =>
        System.Text.Json.JsonSerializer.Serialize(
            new
            {
                jsonrpc = "2.0",
                id,
                error = new { code, message },
            }
        );
}
