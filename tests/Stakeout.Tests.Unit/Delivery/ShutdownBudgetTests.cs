using System.Diagnostics;
using Stakeout.Delivery;

namespace Stakeout.Tests.Delivery;

public sealed class ShutdownBudgetTests
{
    [Theory]
    [InlineData(5000, 4500)]
    [InlineData(400, 200)]
    [InlineData(0, 0)]
    public void Time_is_kept_back_for_the_spool(int total, int forDelivery) =>
        Assert.Equal(TimeSpan.FromMilliseconds(forDelivery), new ShutdownBudget(TimeSpan.FromMilliseconds(total)).ForDelivery);

    [Fact]
    public void An_earlier_stage_can_use_up_the_allowance()
    {
        var budget = new ShutdownBudget(TimeSpan.FromSeconds(5));

        budget.SpendSince(Stopwatch.GetTimestamp() - (10 * Stopwatch.Frequency));

        Assert.Equal(TimeSpan.Zero, budget.ForDelivery);
    }
}
