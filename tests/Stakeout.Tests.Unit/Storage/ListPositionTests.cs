using Stakeout.Storage;

namespace Stakeout.Tests.Storage;

public sealed class ListPositionTests
{
    [Fact]
    public void A_cursor_gives_back_the_very_position()
    {
        var random = new Random(3);
        for (var round = 0; round < 2000; round++)
        {
            var order = random.GetItems(Enum.GetValues<RunOrder>(), 1)[0];
            var rank =
                order == RunOrder.Newest ? ListPosition.UnknownRank : random.NextDouble() * Math.Pow(10, random.Next(-20, 25));
            var position = new ListPosition(Records.At(random.Next()), random.GetString("ab_-1é ", random.Next(9)), rank);

            Assert.Equal(position, ListPosition.FromCursor(position.ToCursor(order), order));
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData("1_r")]
    [InlineData("time_1_1_r")]
    [InlineData("cost_NaN_1_r")]
    [InlineData("cost_1e999_1_r")]
    [InlineData("cost_1_r")]
    public void Other_text_is_no_position(string cursor) => Assert.Null(ListPosition.FromCursor(cursor, RunOrder.Cost));
}
