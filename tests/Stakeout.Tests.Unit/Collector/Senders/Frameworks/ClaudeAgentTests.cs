using static Stakeout.Tests.Collector.Senders.Frameworks.FrameworkSpans;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

public sealed class ClaudeAgentTests
{
    private const string Scope = "com.anthropic.claude_code.tracing";

    [Fact]
    public async Task A_requests_input_gains_the_cache()
    {
        var span = Root(
            "claude_code.llm_request",
            ("input_tokens", 3000),
            ("cache_read_tokens", 1000),
            ("cache_creation_tokens", 200)
        );

        Assert.Equal(
            new TokenUsage
            {
                InputTokens = 4200,
                CacheReadTokens = 1000,
                CacheCreationTokens = 200,
            },
            (await CallAsync(Scope, span)).Usage
        );
    }

    [Theory]
    [InlineData("true", "node:claude-code(tool:Bash)")]
    [InlineData("false", "node:claude-code(tool:Bash(node:claude_code.tool.execution!))")]
    public async Task A_tools_execution_is_a_step_only_if_it_fails(string success, string expected)
    {
        var tree = await RunAsync(
            Scope,
            Root("claude_code.interaction"),
            Span(2, 1, "claude_code.tool", ("tool_name", "Bash")),
            Span(3, 2, "claude_code.tool.blocked_on_user", ("tool_name", "Bash")),
            Span(4, 2, "claude_code.tool.execution", ("tool_name", "Bash"), ("success", success))
        );

        Assert.Equal(expected, tree.Shape());
    }

    [Theory]
    [InlineData("file_path", "a.txt")]
    [InlineData("tool_input", "[TOOL INPUT: Read]\n{\"file_path\":\"a.txt\"}")]
    public async Task A_tool_has_the_arguments_that_were_logged(string name, string value)
    {
        var tree = await RunAsync(Scope, Root("claude_code.tool", ("tool_name", "Read"), (name, value)));

        Assert.Equal("""{"file_path":"a.txt"}""", tree.Steps.Single().InputsJson);
    }

    [Fact]
    public async Task Its_own_attributes_are_not_metadata()
    {
        var tree = await RunAsync(
            Scope,
            Root("claude_code.interaction", ("user.email", "ann@example.com"), ("queued_sends", 0))
        );

        Assert.Empty(tree.Run.Metadata);
    }
}
