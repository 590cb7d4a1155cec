namespace Stakeout.Dashboard.Pages;

/// <summary>Some calls of one step, under an <c>Id</c> that a link can lead to.</summary>
internal sealed record HitList(string Id, string Title, List<StepHit> Hits);

/// <summary>One node's, agent's or tool's slowest and failed calls.</summary>
internal sealed record NodePage(StepKind Kind, string Name, HitList[] Lists)
{
    public const string FailuresId = "failed";

    public static async Task<object> LoadAsync(PageRequest request)
    {
        var store = request.Store;
        var kind = WireNames.Parse<StepKind>(request["kind"]) ?? StepKind.Node;
        var name = request["step"] ?? "";
        var query = await request.QueryAsync().ConfigureAwait(false);
        var allCalls = new StepSearch(kind, name, OnlyFailed: false);
        var slowest = await store.FindStepsAsync(allCalls, query, request.Cancellation).ConfigureAwait(false);
        var failed = await store
            .FindStepsAsync(allCalls with { OnlyFailed = true }, query, request.Cancellation)
            .ConfigureAwait(false);
        return new NodePage(kind, name, [new("slowest", "Slowest", slowest), new(FailuresId, "Latest failures", failed)]);
    }
}
