namespace Stakeout.Storage;

/// <summary>Turns the settings for retention into what is to be deleted. It does no I/O.</summary>
internal static class RetentionPolicy
{
    public static bool IsSet(StakeoutOptions options) =>
        options.Retention is not null || options.ContentRetention is not null || options.RetentionRules.Count > 0;

    /// <summary>Runs come before content, which would otherwise be cleared only to be deleted.</summary>
    public static IEnumerable<Pruning> Prunings(StakeoutOptions options, DateTimeOffset now)
    {
        var ofRuns = PruningsBy(options, rule => rule.Retention ?? options.Retention, now);
        var ofContent = PruningsBy(options, rule => rule.ContentRetention ?? options.ContentRetention, now);
        return [.. ofRuns, .. ofContent.Select(pruning => pruning with { OnlyContent = true, IsOfLongestRetention = false })];
    }

    private static RunQuery RunsOf(RetentionRule rule) =>
        new()
        {
            Environment = rule.Environment,
            Name = rule.Name,
            Status = rule.Status,
        };

    private static IEnumerable<Pruning> PruningsBy(
        StakeoutOptions options,
        Func<RetentionRule, TimeSpan?> ageOf,
        DateTimeOffset now
    )
    {
        // The last is for the runs that no rule fits.
        RetentionRule[] rules = [.. options.RetentionRules, new()];

        // What is too old under every rule goes first and at one stroke, which lets a whole partition be dropped.
        var ages = Array.ConvertAll(rules, rule => ageOf(rule));
        var longest = Array.TrueForAll(ages, age => age is not null) ? ages.Max() : null;
        if (longest is not null)
        {
            yield return new Pruning(new RunQuery { Before = now - longest }) { IsOfLongestRetention = true };
        }

        foreach (var (index, rule) in rules.Index())
        {
            if (ages[index] is { } age && age != longest)
            {
                var ofEarlierRules = Array.ConvertAll(rules[..index], RunsOf);
                yield return new Pruning(RunsOf(rule) with { Before = now - age }) { Except = ofEarlierRules };
            }
        }
    }
}
