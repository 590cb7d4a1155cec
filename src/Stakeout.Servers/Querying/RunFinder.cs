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

    private const int MaxRunsBack = 1000;
    private const int MaxRunsListed = 5;
    private const int MaxStepsListed = 20;
    private const int ListedNameChars = 40;

    public static StepRecord FindStep(RunIndex run, string reference)
    {
        var steps = run.Find(reference);
        if (steps is [var only])
        {
            return only;
        }

        if (steps.Count == 0)
        {
            throw new UsageException(
                $"The run has no step '{reference}'. Name one by its number, name or id, as listed by: "
                    + $"stakeout show {Labels.ShortId(run.Tree.Run.RunId)}"
            );
        }

        var numbers = string.Join(", ", steps.Take(MaxStepsListed).Select(step => run.Ref(step).Number));
        throw new UsageException($"'{reference}' fits {steps.Count} steps. Name one by its number: {numbers}.");
    }

    public Task<MonitorStore> StoreAsync() => openStore();

    /// <summary>Why a query found nothing, and what to do.</summary>
    public Task<string> ExplainNoRunsAsync() => ExplainMissingAsync("No run matches.");

    /// <summary>Finds a run by a unique start of its id, or <c>latest</c>, or <c>latest~N</c> for the Nth before that.</summary>
    public async Task<RunTree> FindAsync(string reference, bool asStored = false)
    {
        var store = await StoreAsync();
        var candidates = await CandidatesAsync(store, reference);

        // A whole id may be the start of others.
        var runId = candidates is [var only] ? only.RunId : reference;
        var reading = asStored ? store.GetRunAsStoredAsync(runId, cancellation) : store.GetRunAsync(runId, cancellation);
        if (await reading is { } tree)
        {
            return tree;
        }

        if (candidates.Count <= 1)
        {
            throw new UsageException(await ExplainMissingAsync($"There is no run '{reference}'."));
        }

        var lines = candidates
            .Take(MaxRunsListed)
            .Select(run => $"  {run.RunId}  {Format.Excerpt(run.RunName, ListedNameChars)}");
        throw new UsageException($"'{reference}' starts the ids of several runs. Give more of it:\n{string.Join('\n', lines)}");
    }

    /// <summary>Null for a reference that does not count back from the latest run.</summary>
    private static int? RunsBack(string reference) =>
        reference.Split('~') switch
        {
            [Latest] => 0,
            [Latest, var text] when ushort.TryParse(text, out var count) && count < MaxRunsBack => count,
            _ => null,
        };

    private async Task<List<RunRecord>> CandidatesAsync(MonitorStore store, string reference)
    {
        if (RunsBack(reference) is { } back)
        {
            var newest = await store.ListRunsAsync(new RunQuery { PageSize = back + 1, AsStored = true }, cancellation);
            return [.. newest.Runs.Skip(back)];
        }

        if (reference.Length == 0)
        {
            return [];
        }

        return await store.FindByPrefixAsync(reference, MaxRunsListed + 1, cancellation);
    }

    private async Task<string> ExplainMissingAsync(string whatIsMissing)
    {
        var store = await StoreAsync();
        var page = await store.ListRunsAsync(new RunQuery { PageSize = 1, AsStored = true }, cancellation);
        if (page.Runs.Count == 0)
        {
            return $"The store at {store.Location} has no runs yet.\n{FirstRunAdvice}";
        }

        return $"{whatIsMissing} See what there is with: stakeout list";
    }
}
