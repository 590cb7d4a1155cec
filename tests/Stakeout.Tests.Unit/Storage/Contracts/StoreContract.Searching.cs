using System.Text.Json;
using Stakeout.Storage;
using Stakeout.Storage.Words;
using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

public abstract partial class StoreContract
{
    internal static readonly string Instructions =
        "You sell mahogany. " + string.Concat(Enumerable.Repeat("Be brief and kind. ", 20));

    [Fact]
    public async Task A_search_finds_the_same_before_and_after_its_runs_are_indexed()
    {
        var english = Run("english", thread: "a") with
        {
            UserId = "ann@shop",
            Tags = ["vip"],
            Metadata = new Dictionary<string, string> { ["tenant"] = "Acme" },
        };
        var german = Run("german", thread: "b") with { InputsJson = JsonSerializer.Serialize("Meine Lampe\nist BESCHÄDIGT") };
        var japanese = Run("japanese", thread: "c");
        var tool = Step(japanese, "track_parcel", StepKind.Tool, 3, 4) with
        {
            OutputsJson = JsonSerializer.Serialize(JsonSerializer.Serialize(new { note = "first\nsecond 荷物" })),
            Error = "The bank answered 503.",
        };
        await WriteAsync(
            english,
            Call(english, "chat", 1, 1, null, "Where is order RET-4711, the red lamp?", "It's 19.99 in Ελλάδας"),
            german,
            japanese,
            Call(japanese, "chat", 1, 1, null, "注文４７１１をキャンセルしたいです。", "我想退货"),
            tool
        );
        Dictionary<string, string> expected = new()
        {
            ["LAMP"] = "english",
            ["lam"] = "",
            ["lamp where"] = "english",
            ["\"red lamp\""] = "english",
            ["“red lamp”"] = "english",
            ["\"lamp red\""] = "",
            ["\"lamp it\""] = "",
            ["ret-4711"] = "english",
            ["4711"] = "english japanese",
            ["471"] = "",
            ["19.99"] = "english",
            ["it's"] = "english",
            ["ΕΛΛΆΔΑΣ"] = "english",
            ["ann@shop vip acme"] = "english",
            ["beschädigt"] = "german",
            ["\"lampe ist\""] = "german",
            ["german"] = "german",
            ["キャンセル"] = "japanese",
            ["注文"] = "japanese",
            ["文注"] = "",
            ["退"] = "japanese",
            ["荷物 second"] = "japanese",
            ["track_parcel 503"] = "japanese",
            ["lamp 503"] = "",
            ["lamp OR lampe"] = "",
            ["NEAR(red*) ^ {words}: ' \\ & ! <->"] = "",
        };

        await AssertSearchesAsync(expected);
    }

    [Fact]
    public async Task A_message_is_found_in_the_run_in_which_it_was_said()
    {
        await WriteAsync([.. Turn(1, "walnut"), .. Turn(2, "walnut", "yes"), .. Turn(3, "walnut", "yes", "cherry", "yes")]);

        await AssertSearchesAsync(
            new()
            {
                ["walnut"] = "turn1",
                ["yes"] = "turn2 turn3",
                ["cherry"] = "turn3",
            }
        );
    }

    [Fact]
    public async Task A_resent_message_is_found_in_the_next_run_once_its_own_has_gone()
    {
        await WriteAsync([.. Turn(1, "walnut"), .. Turn(2, "walnut", "yes"), .. Turn(3, "walnut", "yes", "no")]);
        await CatchUpAsync();

        await Store.PruneAsync(At(2));

        await AssertSearchesAsync(new() { ["walnut"] = "turn2" });
    }

    [Fact]
    public async Task Instructions_are_found_in_every_run_that_has_them()
    {
        await WriteAsync([
            .. Instructed("a", user: "ann"),
            .. Instructed("b", user: "bob"),
            .. Instructed("b2", user: "bob"),
            Run("none"),
        ]);

        await AssertSearchesAsync(new() { ["mahogany"] = "a b b2", ["mahogany ann"] = "a" });
    }

    [Fact]
    public async Task A_phrase_is_found_anywhere_in_a_very_long_text()
    {
        var numbers = string.Join(" and ", Enumerable.Range(0, 9000));
        await WriteAsync(Run("long") with { InputsJson = JsonSerializer.Serialize(numbers) });
        var phrases = Enumerable
            .Range(0, 12)
            .Select(i => $"\"{string.Join(" and ", Enumerable.Range(200 + (i * 700), 300))}\"");

        await AssertSearchesAsync(phrases.ToDictionary(phrase => phrase, _ => "long"));
    }

    [Fact]
    public async Task A_later_revision_replaces_a_runs_words()
    {
        await WriteAsync(Run("r") with { Error = "walnut" });
        await CatchUpAsync();

        await WriteAsync(Run("r") with { Error = "cherry", Revision = 3 });
        await CatchUpAsync();

        await AssertSearchesAsync(new() { ["walnut"] = "", ["cherry"] = "r" });
    }

    [Fact]
    public async Task Words_that_a_write_has_overtaken_leave_the_run_due()
    {
        await WriteAsync(Run("r"));
        using var session = await Store.OpenIndexesAsync(StoreAccess.Upkeep, default);
        var due = await session.Words.FindDueAsync(Origin, limit: 10);

        await WriteAsync(Run("r") with { Error = "cherry", Revision = 3 });
        await session.Words.WriteAsync([.. due], [new RunWords("r", [" stale "], [])]);

        await AssertSearchesAsync(new() { ["stale"] = "", ["cherry"] = "r" });
    }

    [Fact]
    public async Task Words_that_an_erasure_has_overtaken_are_not_stored()
    {
        await WriteAsync(Run("r"));
        using var session = await Store.OpenIndexesAsync(StoreAccess.Upkeep, default);
        var due = await session.Words.FindDueAsync(Origin, limit: 10);

        await Store.EraseThreadAsync("thread_123");
        await session.Words.WriteAsync([.. due], [new RunWords("r", [" walnut "], [])]);

        Assert.Empty(await Database.AllAsync("stakeout_words"));
    }

    [Fact]
    public async Task Encrypted_values_are_not_indexed()
    {
        const string Sealed = "aesgcm:0123abcd:t:walnut-AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA;";
        var run = Run("r") with { InputsJson = $"\"{Sealed}\"", Error = Sealed };
        await WriteAsync(run, Call(run, "chat", 1, 1, null, Sealed));

        await AssertSearchesAsync(
            new()
            {
                ["walnut"] = "",
                ["aesgcm"] = "",
                ["support"] = "r",
            }
        );
    }

    [Fact]
    public async Task A_search_goes_with_the_other_filters_into_statistics()
    {
        await WriteAsync(Run("a") with { Error = "walnut" }, Run("b") with { Error = "walnut", RunName = "sales" }, Run("c"));
        await CatchUpAsync();
        await WriteAsync(Run("d") with { Error = "walnut" });

        var rows = await Store.GetStatsAsync(StatsGroup.All, new() { Search = "walnut", Name = "support" });

        Assert.Equal(2, Assert.Single(rows).Count);
    }

    [Fact]
    public async Task Shared_instructions_stay_while_a_run_has_them()
    {
        await WriteAsync([.. Instructed("a", user: "ann"), .. Instructed("b", user: "bob")]);
        await CatchUpAsync();

        await Store.EraseUserAsync("ann");

        var call = (await Store.GetRunAsync("b")).Calls().Single();
        Assert.Equal(Instructions, call.InputMessages[0].Text);
        Assert.Contains("rosewood", call.ToolDefinitionsJson);
        await AssertSearchesAsync(new() { ["mahogany"] = "b" });
    }

    [Fact]
    public async Task Shared_instructions_and_all_words_go_with_their_last_run()
    {
        await WriteAsync([.. Instructed("a", user: "ann"), .. Instructed("b", user: "bob")]);
        await CatchUpAsync();

        await Store.EraseUserAsync("ann");
        await Store.PruneAsync(At(2 * DayInMicroseconds));

        Assert.Empty(await DumpAsync());
    }

    /// <summary>A run in its user's thread, with a long system prompt and tool list.</summary>
    internal static MonitorRecord[] Instructed(string id, string user)
    {
        var run = Run(id, thread: $"of {user}") with { UserId = user };
        var call = Call(run, "chat", 1, 10);
        var tools = $$"""[{"name":"rosewood","description":"{{new string('x', 300)}}"}]""";
        var model = call.ModelCall with
        {
            InputMessages = [new("system", Instructions), new("user", "Hello")],
            ToolDefinitionsJson = tools,
        };
        return [run, call with { ModelCall = model }];
    }

    private static MonitorRecord[] Turn(int number, params string[] prompt)
    {
        var run = Run($"turn{number}", start: number);
        return [run, Call(run, "chat", 1, 1, null, prompt)];
    }

    /// <param name="expected">For each search, the ids that it finds, in order and with spaces between them.</param>
    private async Task AssertSearchesAsync(Dictionary<string, string> expected)
    {
        Assert.Equal(expected, await SearchAsync());
        await CatchUpAsync();
        Assert.Equal(expected, await SearchAsync());

        using var session = await Store.OpenIndexesAsync(StoreAccess.Read, default);
        Assert.Empty(await session.Words.FindUnindexedAsync(Store.Filter(new())));

        async Task<Dictionary<string, string>> SearchAsync()
        {
            Dictionary<string, string> found = [];
            foreach (var search in expected.Keys)
            {
                found[search] = string.Join(' ', (await IdsAsync(new() { Search = search })).Order());
            }

            return found;
        }
    }
}
