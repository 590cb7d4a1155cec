using Stakeout.Storage.Upkeep;

namespace Stakeout.Cli;

/// <summary>Brings the rollups and the search index up to date. An app does that in the background; a command ends too soon.</summary>
internal static class StoreUpkeep
{
    public static string Describe(UpkeepProgress done) =>
        $"Indexed {Format.Many(done.IndexedRuns, "run")} and made {Format.Many(done.Rollups, "rollup")}";

    public static async Task<UpkeepProgress> CatchUpAsync(this CommandContext context)
    {
        using var progress = new Progress();
        var store = await context.StoreAsync(mustExist: false);
        return await store.CatchUpAsync(done => progress.Report(Describe(done)), context.Cancellation);
    }

    /// <summary>The command's own work is done, and does not fail with this.</summary>
    public static async Task CatchUpAfterChangeAsync(this CommandContext context)
    {
        var store = await context.StoreAsync(mustExist: false);
        try
        {
            await context.CatchUpAsync();
        }
        catch (Exception e) when (store.Explain(e) is { } explained)
        {
            Terminal.WriteStatus(
                "The rollups and the search index are behind, so reading is slower until an app or stakeout migrate catches up. "
                    + explained.Message
            );
        }
    }
}
