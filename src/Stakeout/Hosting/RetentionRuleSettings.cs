namespace Stakeout.Hosting;

/// <summary>Reads settings such as <c>RetentionRules:0:Environment</c> into rules, in the order of their numbers.</summary>
internal sealed class RetentionRuleSettings
{
    private const string List = "RetentionRules";

    private readonly SortedDictionary<int, RetentionRule> _rules = [];

    public IEnumerable<RetentionRule> Rules => _rules.Values;

    /// <summary>False for a key that is not of a rule.</summary>
    /// <exception cref="FormatException">The key or the value is wrong.</exception>
    public bool TryApply(string key, string value)
    {
        var parts = key.Split(':');
        if (!parts[0].Equals(List, StringComparison.OrdinalIgnoreCase))
        {
            return false;
        }

        if (parts is not [_, var index, var member] || !int.TryParse(index, out var number))
        {
            throw new FormatException($"Write each rule as an item of a list, as in {List}:0:Environment.");
        }

        var rule = _rules.GetValueOrDefault(number) ?? new RetentionRule();
        _rules[number] = member.ToUpperInvariant() switch
        {
            "ENVIRONMENT" => rule with { Environment = value },
            "NAME" => rule with { Name = value },
            "STATUS" => rule with { Status = ParseStatus(value) },
            "RETENTION" => rule with { Retention = SettingValues.Duration(value) },
            "CONTENTRETENTION" => rule with { ContentRetention = SettingValues.Duration(value) },
            _ => throw new FormatException("A rule has only Environment, Name, Status, Retention and ContentRetention."),
        };
        return true;
    }

    private static RecordStatus ParseStatus(string value) =>
        WireNames.Parse<RecordStatus>(value.ToLowerInvariant())
        ?? throw new FormatException("Use completed, failed, cancelled or abandoned.");
}
