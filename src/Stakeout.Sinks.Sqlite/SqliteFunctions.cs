using Microsoft.Data.Sqlite;

namespace Stakeout.Sinks.Sqlite;

/// <summary>What queries need and SQLite lacks.</summary>
internal static class SqliteFunctions
{
    public const string Percentile = "stakeout_percentile";

    /// <summary>LIKE ignores the case of ASCII letters only.</summary>
    public const string Contains = "stakeout_contains";

    public static void AddTo(SqliteConnection connection)
    {
        connection.CreateFunction(
            Contains,
            (string? text, string part) => text?.Contains(part, StringComparison.OrdinalIgnoreCase) == true,
            isDeterministic: true
        );
        connection.CreateAggregate<double?, double, Sample?, double?>(
            Percentile,
            null,
            Add,
            sample => sample?.Pick(),
            isDeterministic: true
        );
    }

    private static Sample? Add(Sample? sample, double? value, double fraction)
    {
        if (value is { } known)
        {
            (sample ??= new(fraction, [])).Values.Add(known);
        }

        return sample;
    }

    private sealed record Sample(double Fraction, List<double> Values)
    {
        public double Pick() => Values.Order().ElementAt((int)Math.Ceiling(Fraction * Values.Count) - 1);
    }
}
