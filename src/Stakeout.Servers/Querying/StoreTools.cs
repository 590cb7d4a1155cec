using System.ComponentModel;
using ModelContextProtocol.Protocol;
using ModelContextProtocol.Server;
using Stakeout.Analysis.Explain;
using Stakeout.Analysis.Runs;
using Stakeout.Privacy;

namespace Stakeout.Servers.Querying;

/// <summary>The tools of <c>stakeout mcp serve</c>. Their names and arguments are kept for good.</summary>
internal sealed class StoreTools(RunFinder finder, Func<Exception, string> describe, CancellationToken cancellation)
{
    private const int DefaultLimit = 20;
    private const int MaxLimit = 50;
    private const int MaxRunsForSlowest = 10_000;
    private const int PageSizeForSlowest = 1000;
    private const int MaxErrorChars = 2000;

    private const string AboutName = "Only runs with this name.";
    private const string AboutSince = "Only runs from then on: 2h, 7d or 2026-12-01T09:30.";
    private const string AboutLimit = "How many runs, up to 50.";
    private const string AboutRun = "The start of a run's id, latest, or latest~1 for the one before.";
    private const string AboutStep = "A step's number, name or id.";

    public IEnumerable<McpServerTool> All() =>
        [
            Tool("recent_runs", RecentAsync),
            Tool("failed_runs", FailedAsync),
            Tool("slow_runs", SlowAsync),
            Tool("search_runs", SearchAsync),
            Tool("get_run", GetRunAsync),
            Tool("get_step", GetStepAsync),
            Tool("stats", StatsAsync),
            Tool("diff_runs", DiffAsync),
            Tool("why", WhyAsync),
        ];

    private static McpServerTool Tool(string name, Delegate answer)
    {
        var options = new McpServerToolCreateOptions
        {
            Name = name,
            ReadOnly = true,
            Destructive = false,
            Idempotent = true,
            OpenWorld = false,
        };
        return McpServerTool.Create(answer, options);
    }

    private static RunQuery Query(string? name, string? since, int limit)
    {
        var parameters = new Dictionary<string, string?> { ["name"] = name, ["since"] = since };
        var query = QueryParameters.Read(parameter => [parameters.GetValueOrDefault(parameter)], DateTimeOffset.UtcNow);
        return query with { PageSize = Math.Clamp(limit, 1, MaxLimit) };
    }

    private static Why Explain(RunIndex run, string step) => Why.Of(run, RunFinder.FindStep(run, step));

    [Description("The newest runs.")]
    private Task<CallToolResult> RecentAsync(
        [Description("Only runs of this conversation.")] string? thread = null,
        [Description(AboutName)] string? name = null,
        [Description(AboutSince)] string? since = null,
        [Description(AboutLimit)] int limit = DefaultLimit
    ) => AnswerAsync(() => ListAsync(Query(name, since, limit) with { ThreadId = thread }));

    [Description("The newest runs that failed, with their errors.")]
    private Task<CallToolResult> FailedAsync(
        [Description(AboutName)] string? name = null,
        [Description(AboutSince)] string? since = null,
        [Description(AboutLimit)] int limit = DefaultLimit
    ) => AnswerAsync(() => ListAsync(Query(name, since, limit) with { Status = RecordStatus.Failed }));

    [Description("The slowest among the newest 10,000 runs.")]
    private Task<CallToolResult> SlowAsync(
        [Description(AboutName)] string? name = null,
        [Description(AboutSince)] string? since = null,
        [Description(AboutLimit)] int limit = DefaultLimit
    ) => AnswerAsync(() => SlowestAsync(Query(name, since, limit)));

    [Description("The newest runs with a text in a message, name, error, input or output. Encrypted content is not searched.")]
    private Task<CallToolResult> SearchAsync(
        [Description("The text, in any case.")] string text,
        [Description(AboutName)] string? name = null,
        [Description(AboutSince)] string? since = null,
        [Description(AboutLimit)] int limit = DefaultLimit
    ) => AnswerAsync(() => ListAsync(Query(name, since, limit) with { Text = text }));

    [Description("One run with its steps in order, 50 at a time, and the start of what each took and gave.")]
    private Task<CallToolResult> GetRunAsync(
        [Description(AboutRun)] string run,
        [Description("The number of the first step to list.")] int from = 1
    ) => AnswerAsync(async () => RunAnswers.Outline(await IndexAsync(run), Math.Max(from, 1)));

    [Description("One step in full, with its messages, inputs and outputs.")]
    private Task<CallToolResult> GetStepAsync([Description(AboutRun)] string run, [Description(AboutStep)] string step) =>
        AnswerAsync(async () => RunFinder.FindStep(await IndexAsync(run), step));

    [Description("Counts, errors, latency, tokens and cost, by group.")]
    private Task<CallToolResult> StatsAsync(
        [Description(
            "name, node, agent, tool, model, user, service, environment, release, prompt_version, day or metadata:KEY."
        )]
            string by = "name",
        [Description(AboutName)] string? name = null,
        [Description(AboutSince)] string? since = null
    ) =>
        AnswerAsync(async () =>
        {
            var store = await finder.StoreAsync();
            return await store.GetStatsAsync(QueryParameters.Grouping(by), Query(name, since, DefaultLimit), cancellation);
        });

    [Description("Where two runs diverge, and how their time, tokens and cost differ.")]
    private Task<CallToolResult> DiffAsync([Description(AboutRun)] string a, [Description(AboutRun)] string b) =>
        AnswerAsync(async () => RunAnswers.Diff(await finder.FindAsync(a), await finder.FindAsync(b)));

    [Description("The chain of causes from a step back to the user's prompt.")]
    private Task<CallToolResult> WhyAsync([Description(AboutRun)] string run, [Description(AboutStep)] string step) =>
        AnswerAsync(async () => Explain(await IndexAsync(run), step));

    private async Task<RunIndex> IndexAsync(string run) => new(await finder.FindAsync(run));

    private async Task<object> ListAsync(RunQuery query)
    {
        var store = await finder.StoreAsync();
        var page = await store.ListRunsAsync(query, cancellation);
        return new { HasMore = page.NextCursor is not null, Runs = page.Runs.Select(RunAnswers.Summary) };
    }

    private async Task<object> SlowestAsync(RunQuery query)
    {
        var store = await finder.StoreAsync();
        var newest = store.ReadRunsAsync(query with { PageSize = PageSizeForSlowest }, cancellation).Take(MaxRunsForSlowest);

        // Only the summaries are held, since a run's content may be large.
        var runs = await newest.Select(run => (run.LatencyMs, Summary: RunAnswers.Summary(run))).ToListAsync();
        var slowest = runs.Where(run => run.LatencyMs is not null).OrderByDescending(run => run.LatencyMs).Take(query.PageSize);
        return new { Among = runs.Count, Runs = slowest.Select(run => run.Summary) };
    }

    private async Task<CallToolResult> AnswerAsync(Func<Task<object>> read)
    {
        try
        {
            var answer = BoundedAnswer.Of(await read());
            return new CallToolResult { Content = [new TextContentBlock { Text = answer }] };
        }
        catch (Exception e) when (e is not OperationCanceledException)
        {
            var message = e is FormatException ? e.Message : describe(e);
            var safeMessage = SafeText.Cut(Secrets.Redact(message), MaxErrorChars);
            return new CallToolResult { IsError = true, Content = [new TextContentBlock { Text = safeMessage }] };
        }
    }
}
