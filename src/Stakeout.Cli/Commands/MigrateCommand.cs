using Stakeout.Storage;

namespace Stakeout.Cli.Commands;

internal sealed class MigrateCommand()
    : ToolCommand("migrate", "Upgrade the store, and bring its rollups and search index up to date.", Rebuild)
{
    private static readonly Option<bool> Rebuild = Values.Flag(
        "--rebuild",
        "Make the rollups and the search index anew, as after changing runs by hand."
    );

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var store = await context.StoreAsync();
        store.Noticed += Terminal.WriteStatus;
        var versionBefore = await store.ReadVersionAsync(context.Cancellation);
        await store.MigrateAsync(context.Cancellation);
        if (context.Get(Rebuild))
        {
            await store.ResetIndexesAsync(context.Cancellation);
        }

        var done = await context.CatchUpAsync();
        const int Version = MonitorStore.SchemaVersion;
        context.Print(
            new
            {
                FromVersion = versionBefore,
                Version,
                done.IndexedRuns,
                done.Rollups,
            },
            () =>
            {
                var schema =
                    versionBefore < Version
                        ? $"Upgraded the store from schema version {versionBefore} to {Version}."
                        : $"The store has schema version {Version}.";
                Terminal.Out.Wrapped(0, $"{schema} {StoreUpkeep.Describe(done)}.");
            }
        );
        return ExitCodes.Done;
    }
}
