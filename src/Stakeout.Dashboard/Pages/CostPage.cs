using Stakeout.Analysis;
using Stakeout.Pricing;

namespace Stakeout.Dashboard.Pages;

/// <summary>What was spent, by one label, with the dearest first. <c>Filter</c> lists the runs of a row, if any can.</summary>
internal sealed record CostTable(StatsGroup Group, string Title, string? Filter, IReadOnlyList<StatsRow> Rows)
{
    public const int MaxShownRows = 15;

    public bool IsByModel => Group == StatsGroup.Model;

    public bool IsShortened => Rows.Count > MaxShownRows;

    public IEnumerable<StatsRow> ShownRows => Rows.Take(MaxShownRows);

    /// <summary>Null where no filter can choose the row's runs.</summary>
    public string? Link(PageRequest request, StatsRow row)
    {
        if (Filter is null || string.IsNullOrEmpty(row.Key))
        {
            return null;
        }

        return request.Filtered(PageNames.Runs, (Filter, row.Key));
    }
}

/// <summary>What was spent and on what, and what caching saved.</summary>
internal sealed record CostPage(
    Timeline Timeline,
    CostTable ByModel,
    CostTable[] ByOtherLabels,
    Dictionary<string, decimal> SavedByModel
)
{
    private const int MaxNamedModels = 5;

    public bool HasModelCalls => Timeline.Total is { Totals.ModelCalls: > 0 };

    /// <summary>Only for a page that <see cref="HasModelCalls"/>.</summary>
    public StatsRow Total => Timeline.Total!;

    public string SavedInAll => Signed(SavedByModel.Count == 0 ? null : SavedByModel.Values.Sum());

    public string TokensNote => $"in, {Format.Compact(Total.Totals.OutputTokens)} out";

    public string? UnpricedNote => Total.Totals.UnpricedCalls > 0 ? "not in any sum" : null;

    public static async Task<object> LoadAsync(PageRequest request, PriceBook prices)
    {
        var runs = await request.QueryAsync().ConfigureAwait(false);
        var byModel = await TableAsync(StatsGroup.Model, "Model", filter: "model").ConfigureAwait(false);
        CostTable[] byOtherLabels =
        [
            await TableAsync(StatsGroup.Name, "Run name", filter: "name").ConfigureAwait(false),
            await TableAsync(StatsGroup.User, "User", filter: "user").ConfigureAwait(false),
            await TableAsync(StatsGroup.PromptVersion, "Prompt version", filter: null).ConfigureAwait(false),
        ];

        Dictionary<string, decimal> savedByModel = [];
        foreach (var model in byModel.Rows)
        {
            if (model.Key is not null && SavedByCaching(model, prices, request.Now) is { } saved)
            {
                savedByModel[model.Key] = saved;
            }
        }

        var timeline = await Timeline.ReadAsync(request.Store, runs, request.Now, request.Cancellation).ConfigureAwait(false);
        return new CostPage(timeline, byModel, byOtherLabels, savedByModel);

        async Task<CostTable> TableAsync(StatsGroup group, string title, string? filter)
        {
            // Every model is needed for the sums. Of the rest, one more than is shown tells that there are others.
            var maxRows = group == StatsGroup.Model ? StatsGroups.MaxRows : CostTable.MaxShownRows + 1;
            var dearest = new StatsGrouping(group) { IsForCost = true, MaxRows = maxRows };
            var rows = await request.Store.GetStatsAsync(dearest, runs, request.Cancellation).ConfigureAwait(false);
            return new CostTable(group, title, filter, rows);
        }
    }

    public Chart SpentChart()
    {
        var note = $"on {Format.Many(Total.Totals.ModelCalls, "call")} in {Format.Many(Total.Count, "run")}";
        return Chart.OfCost(Timeline, "Spent", note);
    }

    /// <summary>Names the models that have unpriced calls. Null if none has.</summary>
    public string? UnpricedModels()
    {
        var unpriced = ByModel.Rows.Where(model => model.Totals.UnpricedCalls > 0).ToList();
        if (unpriced.Count == 0)
        {
            return null;
        }

        var names = string.Join(", ", unpriced.Take(MaxNamedModels).Select(model => model.Key ?? "an unnamed model"));
        return unpriced.Count > MaxNamedModels ? $"{names} and others" : names;
    }

    public string SavedBy(StatsRow model) => Signed(SavedByModel.TryGetValue(model.Key ?? "", out var usd) ? usd : null);

    public double ShareOfCost(StatsRow row) => (double)(row.Totals.CostUsd ?? 0) / (double)(Total.Totals.CostUsd ?? 0);

    /// <summary>What reading from the cache saved, less what writing to it added, at the model's base price of today.</summary>
    private static decimal? SavedByCaching(StatsRow model, PriceBook prices, DateTimeOffset now)
    {
        var totals = model.Totals;
        var isCacheUseKnown = totals.CacheReadTokens is not null || totals.CacheCreationTokens is not null;
        if (totals.CostUsd is null || !isCacheUseKnown)
        {
            return null;
        }

        var oneToken = new TokenUsage { InputTokens = 1, OutputTokens = 0 };
        var plainPrice = PriceOf(oneToken);
        var savedPerRead = plainPrice - PriceOf(oneToken with { CacheReadTokens = 1 });
        var addedPerWrite = PriceOf(oneToken with { CacheCreationTokens = 1 }) - plainPrice;
        return (savedPerRead * (totals.CacheReadTokens ?? 0)) - (addedPerWrite * (totals.CacheCreationTokens ?? 0));

        decimal? PriceOf(TokenUsage usage) => prices.Cost(new() { RequestModel = model.Key, Usage = usage }, null, now);
    }

    private static string Signed(decimal? usd) => usd < 0 ? "-" + Format.Cost(-usd) : Format.Cost(usd);
}
