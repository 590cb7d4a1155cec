namespace Stakeout.Dashboard.Pages;

/// <summary>Some calls of one step, under an <c>Id</c> that a link can lead to.</summary>
internal sealed record HitList(string Id, string Title, List<StepHit> Hits);

/// <summary>One node's, agent's or tool's slowest and failed calls.</summary>
internal sealed record NodePage(StepKind Kind, string Name, HitList[] Lists, Coverage Coverage)
{
    public const string FailuresId = "failed";

    private const int QuickRuns = 2 * NodesPage.QuickRuns;

    public static async Task<object> LoadAsync(PageRequest request)
    {
        var store = request.Store;
        var kind = WireNames.Parse<StepKind>(request["kind"]) ?? StepKind.Node;
        var name = request["step"] ?? "";
        var query = await request.QueryAsync().ConfigureAwait(false);
        var (lists, coverage) = await request.Figures.GetAsync(request, query, QuickRuns, FindAsync).ConfigureAwait(false);
        return new NodePage(kind, name, lists, coverage);

        async Task<HitList[]> FindAsync(RunQuery runs, CancellationToken cancellationToken)
        {
            var allCalls = new StepSearch(kind, name, OnlyFailed: false);
            var failedCalls = allCalls with { OnlyFailed = true };
            var slowest = await store.FindStepsAsync(allCalls, runs, cancellationToken).ConfigureAwait(false);
            var failed = await store.FindStepsAsync(failedCalls, runs, cancellationToken).ConfigureAwait(false);
            return [new("slowest", "Slowest", slowest), new(FailuresId, "Latest failures", failed)];
        }
    }
}
