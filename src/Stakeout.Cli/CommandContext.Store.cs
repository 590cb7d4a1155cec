using Stakeout.Analysis.Files;
using Stakeout.Analysis.Runs;
using Stakeout.Cli.Hooks;
using Stakeout.Storage;

namespace Stakeout.Cli;

// The store, opened once it is asked for, and the runs and steps that arguments name in it.
internal sealed partial class CommandContext : IDisposable
{
    public const string Latest = "latest";

    private const string FirstRunAdvice = """
        To record a first run, do one of these:
          call services.AddStakeout() in your app, and run it in this folder
          stakeout run -- dotnet YourApp.dll
          stakeout import traces.json
        If your runs are elsewhere, name their store with --store.
        """;

    private readonly SemaphoreSlim _opening = new(1);
    private bool _exists;

    /// <summary>Null until a command has asked for it.</summary>
    public MonitorStore? OpenedStore { get; private set; }

    public static StepRecord FindStep(RunIndex run, string reference) =>
        run.Find(reference) switch
        {
            [var step] => step,
            [] => throw new UsageException(
                $"The run has no step '{reference}'. Name one by its number, name or id, as listed by: stakeout show {Labels.ShortId(run.Tree.Run.RunId)}"
            ),
            var steps => throw new UsageException(
                $"'{reference}' fits {steps.Count} steps. Name one by its number: {string.Join(", ", steps.Take(20).Select(step => run.Ref(step).Number))}."
            ),
        };

    public async Task<MonitorStore> StoreAsync(bool mustExist = true)
    {
        await _opening.WaitAsync(Cancellation);
        try
        {
            if (!_exists)
            {
                await ClaudeEventOrder.WaitForWorkersAsync(Cancellation);
                OpenedStore ??= Settings.CreateStore();
                if (new ClaudeEventQueue(Settings.Options, OpenedStore).CountWaiting() is > 0 and var waiting)
                {
                    Terminal.Fail(
                        $"The spool holds {Format.Many(waiting, "event")} of Claude Code for this store, which the next hook will deliver. See: stakeout doctor"
                    );
                }

                var version = await OpenedStore.ReadVersionAsync(Cancellation);
                if (version > MonitorStore.SchemaVersion)
                {
                    throw new InputException(
                        $"It has schema version {version}, and this Stakeout knows only up to {MonitorStore.SchemaVersion}. Update Stakeout.",
                        OpenedStore.Location
                    );
                }

                _exists = version > 0;
            }

            return _exists || !mustExist
                ? OpenedStore!
                : throw new UsageException($"There is no store at {OpenedStore!.Location}.\n{FirstRunAdvice}");
        }
        finally
        {
            _opening.Release();
        }
    }

    /// <summary>Why a query found nothing, and what to do.</summary>
    public async Task<string> ExplainNoRunsAsync() =>
        await StoreAsync() is var store && (await store.ListRunsAsync(new() { PageSize = 1 }, Cancellation)).Runs.Count == 0
            ? $"The store at {store.Location} has no runs yet.\n{FirstRunAdvice}"
            : "No run matches. See what there is with: stakeout list";

    /// <summary>Finds a run by a unique start of its id, or <c>latest</c>, or <c>latest~N</c> for the Nth before that.</summary>
    public async Task<RunTree> RunAsync(string reference)
    {
        var store = await StoreAsync();
        var back = reference.Split('~') switch
        {
            [Latest] => 0,
            [Latest, var n] when ushort.TryParse(n, out var count) && count < 1000 => count,
            _ => -1,
        };
        var found =
            back >= 0 ? [.. (await store.ListRunsAsync(new() { PageSize = back + 1 }, Cancellation)).Runs.Skip(back)]
            : reference.Length > 0 ? await store.FindByPrefixAsync(reference, 6, Cancellation)
            : [];
        var tree = await store.GetRunAsync(found is [var only] ? only.RunId : reference, Cancellation);
        return tree
            ?? throw new UsageException(
                found.Count > 1
                    ? $"'{reference}' starts the ids of several runs. Give more of it:\n{string.Join('\n', found.Take(5).Select(run => $"  {run.RunId}  {Format.Excerpt(run.RunName, 40)}"))}"
                    : (await ExplainNoRunsAsync()).Replace(
                        "No run matches.",
                        $"There is no run '{reference}'.",
                        StringComparison.Ordinal
                    )
            );
    }

    public void Dispose()
    {
        OpenedStore?.Close();
        _opening.Dispose();
    }
}
