using Stakeout.Dashboard.Pages;
using Stakeout.Tests.Analysis;

namespace Stakeout.Tests.Dashboard.Pages;

public sealed class TimelineTests : IDisposable
{
    private static readonly DateTimeOffset Now = Records.Origin;

    private readonly TempStore _store = new();

    [Theory]
    [InlineData(2, 1)]
    [InlineData(3, 60)]
    [InlineData(96, 60)]
    [InlineData(97, 24 * 60)]
    public async Task A_longer_time_has_longer_periods(int hours, int minutesPerPeriod)
    {
        var timeline = await TimelineOfAsync(Now.AddHours(-hours), Now);

        Assert.Equal(TimeSpan.FromMinutes(minutesPerPeriod), timeline.Periods[0].End - timeline.Periods[0].Start);
        Assert.Equal(2, RunsOnChart(timeline));
    }

    [Theory]
    [InlineData(2036)]
    [InlineData(9999)]
    public async Task A_run_far_in_the_future_does_not_push_the_others_off_the_chart(int year)
    {
        var timeline = await TimelineOfAsync(Now.AddMinutes(-10), Now, StartOf(year));

        Assert.Equal("03:04", timeline.Periods[^1].Label);
        Assert.Equal(2, RunsOnChart(timeline));
    }

    [Theory]
    [InlineData(1970)]
    [InlineData(1)]
    public async Task A_run_far_in_the_past_does_not_stretch_the_chart_beyond_a_year(int year)
    {
        var timeline = await TimelineOfAsync(StartOf(year), Now.AddMinutes(-10), Now);

        Assert.Equal(366, timeline.Periods.Count);
        Assert.Equal(2, RunsOnChart(timeline));
    }

    [Fact]
    public async Task Runs_that_are_off_the_chart_still_count_in_its_total()
    {
        var timeline = await TimelineOfAsync(StartOf(1970), Now, StartOf(2036));

        Assert.Equal(3, timeline.Total.Count);
    }

    [Fact]
    public async Task Runs_that_all_lie_in_the_future_are_charted_there()
    {
        var timeline = await TimelineOfAsync(StartOf(2036), StartOf(2036).AddMinutes(5));

        Assert.Equal(2, RunsOnChart(timeline));
    }

    [Fact]
    public async Task A_run_whose_clock_is_only_a_little_ahead_is_charted()
    {
        var timeline = await TimelineOfAsync(Now, Now.AddMinutes(30));

        Assert.Equal(2, RunsOnChart(timeline));
    }

    public void Dispose() => _store.Dispose();

    private static DateTimeOffset StartOf(int year) => new(year, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private static long RunsOnChart(Timeline timeline) => timeline.Periods.Sum(period => period.Runs?.Count ?? 0);

    private async Task<Timeline> TimelineOfAsync(params DateTimeOffset[] starts)
    {
        await _store.WriteAsync([
            .. starts.Select((start, i) => Records.Run($"r{i}") with { StartedAt = start, EndedAt = start }),
        ]);
        return await Timeline.ReadAsync(_store.Store, new RunQuery(), Now, default);
    }
}
