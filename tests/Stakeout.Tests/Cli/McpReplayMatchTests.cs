namespace Stakeout.Tests.Cli;

public sealed class McpReplayMatchTests
{
    private const string CallTool = "tools/call";
    private const string RecordedParams = """{"name":"add","arguments":{"a":1,"b":2}}""";
    private const string RecordedResult = "the recorded sum";

    private const string Cassette = $$"""
        stakeout_mcp_cassette: 1
        exchanges:
        - number: 1
          client: { jsonrpc: '2.0', id: 1, method: {{CallTool}}, params: {{RecordedParams}} }
          response: { jsonrpc: '2.0', id: 1, result: { content: [{ type: text, text: {{RecordedResult}} }] } }
        """;

    private static readonly (string Name, string Method, string Params)[] RequestsFromLeastAlike =
    [
        ("another method", "prompts/get", """{"name":"greet"}"""),
        ("other arguments", CallTool, """{"name":"add","arguments":{"a":5,"b":6}}"""),
        ("fewer arguments", CallTool, """{"name":"add","arguments":{"a":1}}"""),
        ("other metadata", CallTool, """{"name":"add","arguments":{"a":1,"b":2},"_meta":{"trace":"x"}}"""),
        ("the same request", CallTool, RecordedParams),
    ];

    [Theory]
    [InlineData("sequence", "another method")]
    [InlineData("method", "other arguments")]
    [InlineData("subset", "fewer arguments")]
    [InlineData("method-and-params", "other metadata")]
    [InlineData("exact", "the same request")]
    public async Task Match_decides_how_alike_a_request_must_be(string rule, string leastAlikeAnswered)
    {
        using var tool = new Tool();
        tool.Write("mcp.yaml", Cassette);
        using var server = tool.Start("mcp", "replay", "mcp.yaml", "--match", rule);

        Assert.Equal(leastAlikeAnswered, await FindFirstAnsweredAsync(server));
    }

    private static async Task<string> FindFirstAnsweredAsync(ChildProcess server)
    {
        foreach (var (name, method, parameters) in RequestsFromLeastAlike)
        {
            server.Tell($$"""{"jsonrpc":"2.0","id":"{{name}}","method":"{{method}}","params":{{parameters}}}""");
            var response = await server.LineAsync($"\"{name}\"");
            if (response.Contains(RecordedResult, StringComparison.Ordinal))
            {
                return name;
            }
        }

        return null;
    }
}
