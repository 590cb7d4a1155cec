namespace Stakeout.Tests.Storage;

public sealed class RunQueryTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1001)]
    public void A_page_size_out_of_bounds_is_refused(int size) =>
        Assert.Throws<ArgumentOutOfRangeException>(() => new RunQuery { PageSize = size });
}
