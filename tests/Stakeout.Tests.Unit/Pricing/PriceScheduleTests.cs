using System.Globalization;
using Stakeout.Pricing;

namespace Stakeout.Tests.Pricing;

public sealed class PriceScheduleTests
{
    private static readonly DateOnly March = new(2026, 3, 1);
    private static readonly DateOnly June = new(2026, 6, 1);
    private static readonly DailyHours Night = new(Start: new(22, 0), End: new(6, 0));

    [Theory]
    [InlineData("2026-02-28T23:59:59Z", 1)]
    [InlineData("2026-03-01T00:00:00Z", 2)]
    [InlineData("2026-03-01T00:30:00+01:00", 1)]
    [InlineData("2026-05-31T12:00:00Z", 2)]
    [InlineData("2027-01-01T00:00:00Z", 3)]
    public void The_last_period_that_has_begun_in_UTC_applies(string time, int expected) =>
        Assert.Equal(expected, InputRateAt(time, new(Price(1)), new(Price(2), From: March), new(Price(3), From: June)));

    [Theory]
    [InlineData("2026-01-01T21:59:59Z", 1)]
    [InlineData("2026-01-01T22:00:00Z", 2)]
    [InlineData("2026-01-01T05:59:59Z", 2)]
    [InlineData("2026-01-01T06:00:00Z", 1)]
    public void Daily_hours_may_cross_midnight(string time, int expected) =>
        Assert.Equal(expected, InputRateAt(time, new(Price(1)), new(Price(2), Hours: Night)));

    [Theory]
    [InlineData("2026-02-01T23:00:00Z", 1)]
    [InlineData("2026-04-01T12:00:00Z", 1)]
    [InlineData("2026-04-01T23:00:00Z", 2)]
    public void A_period_applies_only_when_all_its_constraints_hold(string time, int expected) =>
        Assert.Equal(expected, InputRateAt(time, new(Price(1)), new(Price(2), From: March, Hours: Night)));

    [Fact]
    public void The_first_period_is_the_fallback_even_before_it_begins() =>
        Assert.Equal(1, InputRateAt("2020-01-01T00:00:00Z", new(Price(1), From: March), new(Price(2), From: June)));

    private static ModelPrice Price(decimal input) => new() { Input = input, Output = 0 };

    private static decimal InputRateAt(string time, params PricePeriod[] periods) =>
        new PriceSchedule(periods).At(DateTimeOffset.Parse(time, CultureInfo.InvariantCulture)).Input;
}
