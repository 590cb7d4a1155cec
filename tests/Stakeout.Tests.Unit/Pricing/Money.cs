using System.Globalization;

namespace Stakeout.Tests.Pricing;

/// <summary>An attribute cannot hold a decimal, so theories give their amounts as text.</summary>
internal static class Money
{
    public static decimal? Dollars(string digits) =>
        digits is null ? null : decimal.Parse(digits, CultureInfo.InvariantCulture);

    public static string Digits(decimal? dollars) => dollars?.ToString(CultureInfo.InvariantCulture);
}
