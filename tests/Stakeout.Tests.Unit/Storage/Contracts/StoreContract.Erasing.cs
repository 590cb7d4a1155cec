using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

// What goes with an erased user, and stays away.
public abstract partial class StoreContract
{
    private const long BeforeErasure = -9000;
    private const long AfterErasure = 9000;

    private static RunRecord AnnsRun => Run("ann", start: BeforeErasure) with { UserId = "ann" };

    [Fact]
    public async Task Child_runs_go_with_their_parent()
    {
        await WriteAsync(AnnsRun, ChildOf("ann", "child"), ChildOf("child", "grandchild"), ChildOf("other", "kept"));

        Assert.Equal(3, await Store.EraseUserAsync("ann"));

        Assert.Equal(["kept"], await IdsAsync(new()));
    }

    [Fact]
    public async Task A_dry_run_counts_a_child_of_the_same_user_once()
    {
        await WriteAsync(AnnsRun, ChildOf("ann", "child") with { UserId = "ann" }, ChildOf("child", "grandchild"));

        var counted = await Store.EraseAsync(new() { UserId = "ann" }, isDryRun: true, onProgress: null, default);

        Assert.Equal((3, 1), (counted.Runs, counted.ChildRuns));
        Assert.Equal(3, (await IdsAsync(new())).Count);
    }

    [Fact]
    public async Task Earlier_records_that_arrive_late_are_discarded_and_counted()
    {
        await WriteAsync(Run("other"));
        await Database.Open(Time).EraseUserAsync("ann");
        var discarded = 0;
        Store.RecordsDiscarded += records => discarded += records.Count;

        await WriteAsync(AnnsRun, Call(AnnsRun, "chat", 1, 1, null, "PRIVATE"), ChildOf("ann", "child"), Run("bob"));

        Assert.Equal(3, discarded);
        Assert.Equal(["bob", "other"], (await IdsAsync(new())).Order());
        Assert.DoesNotContain("PRIVATE", await DumpAsync());
    }

    [Fact]
    public async Task A_run_that_is_still_going_stays_erased_with_its_later_steps_and_children()
    {
        await WriteAsync(AnnsRun.Running());
        await Store.EraseUserAsync("ann");

        await WriteAsync(Step(AnnsRun, "later", StepKind.Tool, AfterErasure, AfterErasure + 1));
        await WriteAsync(ChildOf("ann", "child") with { StartedAt = At(AfterErasure) });

        Assert.Empty(await IdsAsync(new()));
    }

    [Fact]
    public async Task What_came_before_its_erased_run_goes_when_the_run_arrives()
    {
        await WriteAsync(Run("other"));
        await Store.EraseUserAsync("ann");
        await WriteAsync(Step(AnnsRun, "later", StepKind.Tool, AfterErasure, AfterErasure + 1), ChildOf("ann", "child"));

        await WriteAsync(AnnsRun);

        Assert.Equal(["other"], await IdsAsync(new()));
    }

    [Fact]
    public async Task No_descendant_that_is_written_during_an_erasure_stays()
    {
        await WriteAsync(AnnsRun.Running());
        var erasing = Task.Run(() => Database.Open(Time).EraseUserAsync("ann"));

        for (var number = 0; !erasing.IsCompleted || number == 0; number++)
        {
            await WriteAsync(ChildOf($"child{number}", $"grandchild{number}"));
            await WriteAsync(ChildOf("ann", $"child{number}").Running() with { UserId = "ann", StartedAt = At(AfterErasure) });
        }

        await erasing;
        Assert.Empty(await IdsAsync(new()));
    }

    [Fact]
    public async Task A_later_run_is_stored_as_usual()
    {
        await WriteAsync(AnnsRun);
        await Store.EraseUserAsync("ann");

        await WriteAsync(Run("later", start: AfterErasure) with { UserId = "ann", ParentRunId = "ann" });

        Assert.Equal(["later"], await IdsAsync(new()));
    }

    [Fact]
    public async Task An_erasure_is_remembered_without_the_id()
    {
        await WriteAsync(Run("other"));

        await Store.EraseThreadAsync("SECRET-THREAD");

        var entry = Assert.Single(await Database.AllAsync("stakeout_erasures"));
        Assert.DoesNotContain("SECRET", string.Join(' ', entry.Values));
    }

    private static RunRecord ChildOf(string parent, string id) =>
        Run(id, thread: null, start: BeforeErasure + 1) with
        {
            ParentRunId = parent,
            Service = "another",
        };
}
