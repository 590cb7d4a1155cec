using Microsoft.Data.Sqlite;

namespace Stakeout.Sinks.Sqlite;

/// <summary>What queries need and SQLite lacks.</summary>
internal static class SqliteFunctions
{
    /// <summary>An aggregate of a value and a fraction, which picks by nearest rank and skips nulls.</summary>
    public const string Percentile = "stakeout_percentile";

    /// <summary>Whether a text holds another, ignoring the case of all letters.</summary>
    public const string Contains = "stakeout_contains";

    public static void AddTo(SqliteConnection connection)
    {
        connection.CreateFunction<string?, string, bool>(Contains, ContainsInAnyCase, isDeterministic: true);
        connection.CreateAggregate<double?, double, Sample?, double?>(
            Percentile,
            seed: null,
            func: AddToSample,
            resultSelector: sample => sample?.Pick(),
            isDeterministic: true
        );
    }

    private static bool ContainsInAnyCase(string? text, string part) =>
        text is not null && text.Contains(part, StringComparison.OrdinalIgnoreCase);

    private static Sample? AddToSample(Sample? sample, double? value, double fraction)
    {
        if (value is null)
        {
            return sample;
        }

        sample ??= new Sample(fraction, Values: []);
        sample.Values.Add(value.Value);
        return sample;
    }

    private sealed record Sample(double Fraction, List<double> Values)
    {
        public double Pick()
        {
            var rank = (int)Math.Ceiling(Fraction * Values.Count);
            return Values.Order().ElementAt(rank - 1);
        }
    }
}
