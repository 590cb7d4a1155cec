using Stakeout.Analysis.Runs;

namespace Stakeout.Tests.Analysis.Runs;

public sealed class ConversationTests
{
    [Fact]
    public void A_tool_call_stays_a_message_only_if_it_has_no_step()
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

    [Fact]
    public void History_that_was_resent_is_shown_once()
    {
        var first = new Story("a", "Hello").Says("Hi.");
        var second = new Story("b") { History = [.. first.History, new("user", "Pay")] };
        second.Asks(("pay", 1)).Tool("pay", 1, "paid").Says("Done.");

        Assert.Equal(["You help.", "Hello", "Hi.", "Pay", "pay", "Done."], Shown(first, second));
    }

    [Fact]
    public void A_message_that_was_said_twice_is_shown_twice()
    {
        var first = new Story("a", "yes").Says("Sure?");
        var second = new Story("b") { History = [.. first.History, new("user", "yes")] }.Says("Done.");

        Assert.Equal(["You help.", "yes", "Sure?", "yes", "Done."], Shown(first, second));
    }

    [Fact]
    public void The_question_that_opens_a_run_is_new_even_where_history_is_trimmed()
    {
        var first = new Story("a", "yes").Says("Sure?");
        var trimmed = new Story("b") { History = [first.History[^1], new("user", "yes")] }.Says("Bye.");

        Assert.Equal(["You help.", "yes", "Sure?", "yes", "Bye."], Shown(first, trimmed));
    }

    [Fact]
    public void A_run_without_messages_is_shown_by_its_own_content()
    {
        var story = new Story("a").With(run => run with { InputsJson = Story.Json("Pay"), OutputsJson = Story.Json("Done.") });

        Assert.Equal(["Pay", "pay", "Done."], Shown(story.Tool("pay", 1)));
    }

    /// <summary>Each message's text, and each tool's name.</summary>
    private static List<string> Shown(params Story[] runs)
    {
        var conversation = new Conversation();
        return [.. runs.SelectMany(run => conversation.Add(run.Tree)).Select(entry => entry.Message?.Text ?? entry.Step.Name)];
    }
}
