using Stakeout.Analysis;
using Stakeout.Analysis.Runs;
using Stakeout.Storage;

namespace Stakeout.Servers.Querying;

/// <summary>Finds the runs and steps that a person or an assistant names. Where there is none, its error says what to do.</summary>
internal sealed class RunFinder(Func<Task<MonitorStore>> openStore, CancellationToken cancellation)
{
    public const string Latest = "latest";

    public const string FirstRunAdvice = """
        To record a first run, do one of these:
          call services.AddStakeout() in your app, and run it in this folder
          stakeout run -- dotnet YourApp.dll
          stakeout import traces.json
        If your runs are elsewhere, name their store with --store.
        """;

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

    public Task<MonitorStore> StoreAsync() => openStore();

    /// <summary>Why a query found nothing, and what to do.</summary>
    public async Task<string> ExplainNoRunsAsync() =>
        await StoreAsync() is var store && (await store.ListRunsAsync(new() { PageSize = 1 }, cancellation)).Runs.Count == 0
            ? $"The store at {store.Location} has no runs yet.\n{FirstRunAdvice}"
            : "No run matches. See what there is with: stakeout list";

    /// <summary>Finds a run by a unique start of its id, or <c>latest</c>, or <c>latest~N</c> for the Nth before that.</summary>
    public async Task<RunTree> FindAsync(string reference)
    {
        var store = await StoreAsync();
        var back = reference.Split('~') switch
        {
            [Latest] => 0,
            [Latest, var n] when ushort.TryParse(n, out var count) && count < 1000 => count,
            _ => -1,
        };
        var found =
            back >= 0 ? [.. (await store.ListRunsAsync(new() { PageSize = back + 1 }, cancellation)).Runs.Skip(back)]
            : reference.Length > 0 ? await store.FindByPrefixAsync(reference, 6, cancellation)
            : [];
        var tree = await store.GetRunAsync(found is [var only] ? only.RunId : reference, cancellation);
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
}
