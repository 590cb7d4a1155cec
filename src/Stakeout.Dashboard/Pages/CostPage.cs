using Stakeout.Pricing;

namespace Stakeout.Dashboard.Pages;

internal sealed record CostPage(
    Timeline Timeline,
    Dictionary<StatsGroup, List<StatsRow>> Groups,
    Dictionary<string, decimal> SavedByModel
)
{
    private const int QuickRuns = 2000;

    public Coverage Coverage { get; private init; } = new();

    public static async Task<object> LoadAsync(PageRequest visit, PriceBook prices)
    {
        var (page, coverage) = await visit
            .Figures.GetAsync(visit, await visit.QueryAsync().ConfigureAwait(false), QuickRuns, async (runs, cancellation) =>
            {
                Dictionary<StatsGroup, List<StatsRow>> groups = [];
                foreach (var group in new[] { StatsGroup.Model, StatsGroup.Name, StatsGroup.User, StatsGroup.PromptVersion })
                {
                    groups[group] =
                    [
                        .. (await visit.Store.GetStatsAsync(group, runs, cancellation).ConfigureAwait(false)).OrderByDescending(
                            row => row.Totals.CostUsd
                        ),
                    ];
                }

                var saved = groups[StatsGroup.Model]
                    .Select(model => (model.Key, Saved: Saved(model, prices, visit.Now)))
                    .Where(model => model is { Key: not null, Saved: not null });
                return new CostPage(
                    await Timeline.ReadAsync(visit.Store, runs, visit.Now, cancellation).ConfigureAwait(false),
                    groups,
                    saved.ToDictionary(model => model.Key!, model => model.Saved!.Value)
                );
            })
            .ConfigureAwait(false);
        return page with { Coverage = coverage };
    }

    /// <summary>What reading from the cache saved, less what writing to it added, at the model's base price of today.</summary>
    private static decimal? Saved(StatsRow model, PriceBook prices, DateTimeOffset now)
    {
        var plain = new TokenUsage { InputTokens = 1, OutputTokens = 0 };
        return model.Totals is { CostUsd: null } or { CacheReadTokens: null, CacheCreationTokens: null }
            ? null
            : ((Price(plain) - Price(plain with { CacheReadTokens = 1 })) * (model.Totals.CacheReadTokens ?? 0))
                + ((Price(plain) - Price(plain with { CacheCreationTokens = 1 })) * (model.Totals.CacheCreationTokens ?? 0));

        decimal? Price(TokenUsage usage) => prices.Cost(new() { RequestModel = model.Key, Usage = usage }, null, now);
    }
}
