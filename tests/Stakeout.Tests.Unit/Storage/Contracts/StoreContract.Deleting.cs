using Stakeout.Storage;
using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

// Erasure and pruning.
public abstract partial class StoreContract
{
    [Fact]
    public async Task Pruning_spares_a_run_that_is_still_going()
    {
        await WriteLiveRunAsync();

        Assert.Equal(0, await Store.PruneAsync(At(5000)));
    }

    [Fact]
    public async Task Pruning_takes_an_abandoned_run()
    {
        await WriteLiveRunAsync();

        FallSilent();

        Assert.Equal(1, await Store.PruneAsync(At(5000)));
    }

    [Fact]
    public async Task Pruning_removes_the_text_of_a_replaced_revision()
    {
        var old = Run("old", thread: null, start: -9000);
        await WriteAsync(Run("young"), old, Call(old, "OLD", 1, 1, null, "OLD-TEXT"));
        await WriteAsync(Call(old, "OLD", 1, 1) with { Revision = 3, ModelCall = new() });

        Assert.Equal(1, await Store.PruneAsync(Origin));

        Assert.Equal(["young"], await IdsAsync(new()));
        Assert.DoesNotContain("OLD", await DumpAsync());
    }

    [Fact]
    public async Task Erasing_a_user_removes_only_the_text_that_no_other_run_uses()
    {
        var ann = Run("ann", "shared") with { UserId = "ann" };
        var bob = Run("bob", "shared", start: 100) with { UserId = "bob" };
        await WriteAsync(ann, bob, Call(ann, "ANN", 1, 1, null, "COMMON", "ANN-TEXT"), Call(bob, "bob", 1, 1, null, "COMMON"));

        Assert.Equal(1, await Store.EraseUserAsync("ann"));

        Assert.Equal(["bob"], await IdsAsync(new()));
        Assert.Equal("COMMON", await OnlyPromptAsync("bob"));
        Assert.DoesNotContain("ANN", await DumpAsync());
    }

    [Fact]
    public async Task Erasing_a_thread_goes_on_past_one_batch()
    {
        var oldest = Run("gone", "other", start: 200);
        await WriteAsync(Run("kept"), oldest, Call(oldest, "GONE", 1, 1, null, "GONE-TEXT"));
        await WriteAsync([.. Enumerable.Range(0, 230).Select(i => Run($"bulk{i}", "other", start: 300 + i))]);

        Assert.Equal(231, await Store.EraseThreadAsync("other"));

        Assert.Equal(["kept"], await IdsAsync(new()));
        Assert.DoesNotContain("GONE", await DumpAsync());
    }

    [Fact]
    public async Task A_dry_run_only_counts()
    {
        await WriteAsync(Run("r"));

        Assert.Equal(1, await Store.PruneAsync(new Pruning(new()) { IsDryRun = true }, onProgress: null, default));

        Assert.Equal(["r"], await IdsAsync(new()));
    }

    [Fact]
    public async Task Erasing_beside_a_live_writer_takes_no_message_from_a_stored_call()
    {
        var eraser = Database.Open(Time);
        for (var round = 0; round < 30; round++)
        {
            var doomed = Run($"doomed{round}", $"t{round}") with { UserId = "doomed" };
            var kept = Run($"kept{round}", $"t{round}");
            await WriteAsync(doomed, Call(doomed, "a", 1, 1, null, "history"));

            await Task.WhenAll(
                Task.Run(() => eraser.EraseUserAsync("doomed")),
                Task.Run(() => WriteAsync(kept, Call(kept, "a", 1, 1, null, "history")))
            );

            Assert.Equal("history", await OnlyPromptAsync(kept.RunId));
        }
    }

    private async Task<string> OnlyPromptAsync(string runId)
    {
        var tree = await Store.GetRunAsync(runId);
        return tree.Calls().Single().InputMessages.Single().Text;
    }
}
