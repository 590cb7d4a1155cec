using System.Globalization;
using Stakeout.Analysis;

namespace Stakeout.Tests.Analysis;

public sealed class TimesTests
{
    [Theory]
    [InlineData("5s", "2026-01-02T03:04:00")]
    [InlineData("4m", "2026-01-02T03:00:05")]
    [InlineData("3h", "2026-01-02T00:04:05")]
    [InlineData("1d", "2026-01-01T03:04:05")]
    [InlineData("1w", "2025-12-26T03:04:05")]
    [InlineData("2026-12-01", "2026-12-01T00:00:00")]
    [InlineData("2026-12-01 09:30", "2026-12-01T09:30:00")]
    [InlineData("2026-12-01T09:30+02:00", "2026-12-01T07:30:00")]
    public void An_age_or_an_ISO_time_gives_a_time_in_UTC(string text, string expected) =>
        Assert.Equal(expected, Times.Parse(text, now: Records.Origin)?.ToString("s", CultureInfo.InvariantCulture));

    [Theory]
    [InlineData("500ms", 500.0)]
    [InlineData("0.5ms", 0.5)]
    [InlineData("1.5s", 1500.0)]
    [InlineData("2m", 120_000.0)]
    [InlineData("5", null)]
    [InlineData("ms", null)]
    [InlineData("-1s", null)]
    [InlineData("1,5s", null)]
    [InlineData("99999999999999999999999999s", null)]
    public void A_latency_needs_its_unit(string text, double? milliseconds) =>
        Assert.Equal(milliseconds, Times.ParseLatency(text)?.TotalMilliseconds);

    [Theory]
    [InlineData("")]
    [InlineData("h")]
    [InlineData("-1h")]
    [InlineData("1.5h")]
    [InlineData("3y")]
    [InlineData("999999w")]
    [InlineData("01/02/2026")]
    public void Anything_else_is_no_time(string text) => Assert.Null(Times.Parse(text, now: Records.Origin));
}
