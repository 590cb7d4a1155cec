using Stakeout.Analysis.Runs;

namespace Stakeout.Tests.Analysis;

public sealed class ConversationTests
{
    [Fact]
    public void A_tool_call_is_shown_as_its_step_or_without_one_as_a_message()
    {
        var tree = new Story("r1")
            .Asks(("lookup", new { id = 1 }), ("remote", new { id = 2 }))
            .Tool("lookup", new { id = 1 }, "found")
            .Says("Done.")
            .Tree;

        var entries = new Conversation().Add(tree);

        Assert.Equal(
            ["remote"],
            entries
                .SelectMany(entry => entry.Message?.Parts ?? [])
                .Where(part => part.Type.StartsWith("tool_call", StringComparison.Ordinal))
                .Select(part => part.Name)
        );
        Assert.Equal("lookup", Assert.Single(entries, entry => entry.Message is null).Step.Name);
    }
}
