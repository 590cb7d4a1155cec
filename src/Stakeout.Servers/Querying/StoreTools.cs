using System.ComponentModel;
using ModelContextProtocol.Protocol;
using ModelContextProtocol.Server;
using Stakeout.Analysis;
using Stakeout.Analysis.Diff;
using Stakeout.Analysis.Explain;
using Stakeout.Analysis.Runs;
using Stakeout.Privacy;

namespace Stakeout.Servers.Querying;

/// <summary>The tools of <c>stakeout mcp serve</c>. Their names and arguments are kept for good.</summary>
internal sealed class StoreTools(RunFinder finder, Func<Exception, string> describe, CancellationToken cancellation)
{
    private const int DefaultLimit = 20,
        MaxLimit = 50,
        StepsPerPage = 50,
        ExcerptChars = 100,
        MaxRunsForSlowest = 10_000;
    private const string Name = "Only runs with this name.",
        Since = "Only runs from then on: 2h, 7d or 2026-12-01T09:30.",
        Limit = "How many runs, up to 50.";
    private const string Run = "The start of a run's id, latest, or latest~1 for the one before.",
        Step = "A step's number, name or id.";

    public IEnumerable<McpServerTool> All() =>
        new (string Name, Delegate Answer)[]
        {
            ("recent_runs", RecentAsync),
            ("failed_runs", FailedAsync),
            ("slow_runs", SlowAsync),
            ("search_runs", SearchAsync),
            ("get_run", GetRunAsync),
            ("get_step", GetStepAsync),
            ("stats", StatsAsync),
            ("diff_runs", DiffAsync),
            ("why", WhyAsync),
        }.Select(tool =>
            McpServerTool.Create(
                tool.Answer,
                new()
                {
                    Name = tool.Name,
                    ReadOnly = true,
                    Destructive = false,
                    Idempotent = true,
                    OpenWorld = false,
                }
            )
        );

    private static RunQuery Query(string? name, string? since, int limit) =>
        QueryParameters.Read(
            parameter =>
                parameter switch
                {
                    "name" => name,
                    "since" => since,
                    _ => null,
                },
            DateTimeOffset.UtcNow
        ) with
        {
            PageSize = Math.Clamp(limit, 1, MaxLimit),
        };

    private static string? Excerpt(string? text, int chars = ExcerptChars) => text is null ? null : Format.Excerpt(text, chars);

    private static object Summary(RunRecord run) =>
        new
        {
            run.RunId,
            Name = Excerpt(run.RunName),
            Thread = Excerpt(run.ThreadId),
            run.Status,
            run.StartedAt,
            run.LatencyMs,
            run.Totals.InputTokens,
            run.Totals.OutputTokens,
            run.Totals.CostUsd,
            UnpricedCalls = run.Totals.UnpricedCalls is > 0 and var n ? n : (long?)null,
            Error = Excerpt(run.Error),
        };

    private static object Outline(RunIndex run, int from) =>
        new
        {
            Run = Summary(run.Tree.Run),
            Input = Excerpt(run.Tree.Run.InputsJson, 1000),
            Output = Excerpt(run.Tree.Run.OutputsJson, 1000),
            StepCount = run.Tree.Steps.Count,
            NextFrom = run.Tree.Steps.Count - from >= StepsPerPage ? from + StepsPerPage : (int?)null,
            Steps = run
                .Tree.Steps.Skip(from - 1)
                .Take(StepsPerPage)
                .Select(step => new
                {
                    run.Ref(step).Number,
                    Inside = run.ParentOf(step) is { } parent ? run.Ref(parent).Number : (int?)null,
                    step.Kind,
                    Name = Excerpt(step.Name),
                    step.Status,
                    step.LatencyMs,
                    step.ModelCall?.Usage.InputTokens,
                    step.ModelCall?.Usage.OutputTokens,
                    step.ModelCall?.CostUsd,
                    Error = Excerpt(step.Error),
                    Input = Excerpt(step.ModelCall is null ? step.InputsJson : null),
                    Output = Excerpt(step.ModelCall?.OutputText ?? step.OutputsJson),
                }),
        };

    private static Why Explain(RunIndex run, string step) => Why.Of(run, RunFinder.FindStep(run, step));

    private static object Diff(RunTree a, RunTree b)
    {
        var diff = RunDiff.Between(a, b, new HashSet<string>());
        return new
        {
            A = a.Run.RunId,
            B = b.Run.RunId,
            Same = diff.Count == 0,
            diff.Count,
            diff.StepsWithoutContent,
            Changes = RunChange.Between(a, b),
            diff.Divergences,
        };
    }

    [Description("The newest runs.")]
    private Task<CallToolResult> RecentAsync(
        [Description("Only runs of this conversation.")] string? thread = null,
        [Description(Name)] string? name = null,
        [Description(Since)] string? since = null,
        [Description(Limit)] int limit = DefaultLimit
    ) => AnswerAsync(() => ListAsync(Query(name, since, limit) with { ThreadId = thread }));

    [Description("The newest runs that failed, with their errors.")]
    private Task<CallToolResult> FailedAsync(
        [Description(Name)] string? name = null,
        [Description(Since)] string? since = null,
        [Description(Limit)] int limit = DefaultLimit
    ) => AnswerAsync(() => ListAsync(Query(name, since, limit) with { Status = RecordStatus.Failed }));

    [Description("The slowest among the newest 10,000 runs.")]
    private Task<CallToolResult> SlowAsync(
        [Description(Name)] string? name = null,
        [Description(Since)] string? since = null,
        [Description(Limit)] int limit = DefaultLimit
    ) => AnswerAsync(() => SlowestAsync(Query(name, since, limit)));

    [Description("The newest runs with a text in a message, name, error, input or output.")]
    private Task<CallToolResult> SearchAsync(
        [Description("The text, in any case.")] string text,
        [Description(Name)] string? name = null,
        [Description(Since)] string? since = null,
        [Description(Limit)] int limit = DefaultLimit
    ) => AnswerAsync(() => ListAsync(Query(name, since, limit) with { Text = text }));

    [Description("One run with its steps in order, 50 at a time, and the start of what each took and gave.")]
    private Task<CallToolResult> GetRunAsync(
        [Description(Run)] string run,
        [Description("The number of the first step to list.")] int from = 1
    ) => AnswerAsync(async () => Outline(new(await finder.FindAsync(run)), Math.Max(from, 1)));

    [Description("One step in full, with its messages, inputs and outputs.")]
    private Task<CallToolResult> GetStepAsync([Description(Run)] string run, [Description(Step)] string step) =>
        AnswerAsync(async () => RunFinder.FindStep(new(await finder.FindAsync(run)), step));

    [Description("Counts, errors, latency, tokens and cost, by group.")]
    private Task<CallToolResult> StatsAsync(
        [Description("name, node, agent, tool, model, user, prompt_version or day.")] string by = "name",
        [Description(Name)] string? name = null,
        [Description(Since)] string? since = null
    ) =>
        AnswerAsync(async () =>
            await (await finder.StoreAsync()).GetStatsAsync(
                QueryParameters.Group(by),
                Query(name, since, DefaultLimit),
                cancellation
            )
        );

    [Description("Where two runs diverge, and how their time, tokens and cost differ.")]
    private Task<CallToolResult> DiffAsync([Description(Run)] string a, [Description(Run)] string b) =>
        AnswerAsync(async () => Diff(await finder.FindAsync(a), await finder.FindAsync(b)));

    [Description("The chain of causes from a step back to the user's prompt.")]
    private Task<CallToolResult> WhyAsync([Description(Run)] string run, [Description(Step)] string step) =>
        AnswerAsync(async () => Explain(new(await finder.FindAsync(run)), step));

    private async Task<object> ListAsync(RunQuery query)
    {
        var page = await (await finder.StoreAsync()).ListRunsAsync(query, cancellation);
        return new { HasMore = page.NextCursor is not null, Runs = page.Runs.Select(Summary) };
    }

    private async Task<object> SlowestAsync(RunQuery query)
    {
        var runs = await (await finder.StoreAsync())
            .ReadRunsAsync(query with { PageSize = 1000 }, cancellation)
            .Take(MaxRunsForSlowest)
            .Select(run => (run.LatencyMs, Summary: Summary(run)))
            .ToListAsync();
        return new
        {
            Among = runs.Count,
            Runs = runs.Where(run => run.LatencyMs is not null)
                .OrderByDescending(run => run.LatencyMs)
                .Take(query.PageSize)
                .Select(run => run.Summary),
        };
    }

    private async Task<CallToolResult> AnswerAsync(Func<Task<object>> read)
    {
        try
        {
            return new() { Content = [new TextContentBlock { Text = BoundedAnswer.Of(await read()) }] };
        }
        catch (Exception e) when (e is not OperationCanceledException)
        {
            var message = e is FormatException ? e.Message : describe(e);
            return new()
            {
                IsError = true,
                Content = [new TextContentBlock { Text = SafeText.Cut(Secrets.Redact(message), 2000) }],
            };
        }
    }
}
