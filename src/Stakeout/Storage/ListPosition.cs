using System.Globalization;
using Stakeout.Privacy;

namespace Stakeout.Storage;

/// <summary>The place of a run, thread or user in a list, after which the next page begins.</summary>
/// <param name="StartedAt">Of the run, or of the group's latest.</param>
/// <param name="Id">Of the run, thread or user.</param>
/// <param name="Rank">
/// What the list is sorted by, as the database worked it out, since a cost that was read is rounded. It is
/// <see cref="UnknownRank"/> for what has no such number, and for everything in a list by time.
/// </param>
internal sealed record ListPosition(DateTimeOffset StartedAt, string Id, double Rank = ListPosition.UnknownRank)
{
    public const double UnknownRank = -1;
    public const string RankColumn = "list_rank";

    /// <summary>Null for text that <see cref="ToCursor"/> cannot have written for this order.</summary>
    public static ListPosition? FromCursor(string cursor, RunOrder order)
    {
        if (order == RunOrder.Newest)
        {
            return FromTimeAndId(cursor);
        }

        if (cursor.Split('_', 3) is not [var orderName, var rankText, var timeAndId] || orderName != order.ToWireName())
        {
            return null;
        }

        var isNumber = double.TryParse(rankText, NumberStyles.Float, CultureInfo.InvariantCulture, out var rank);
        if (!isNumber || !double.IsFinite(rank) || FromTimeAndId(timeAndId) is not { } position)
        {
            return null;
        }

        return position with
        {
            Rank = rank,
        };
    }

    public string ToCursor(RunOrder order)
    {
        var timeAndId = FormattableString.Invariant($"{StartedAt.UtcTicks}_{Id}");
        if (order == RunOrder.Newest)
        {
            return timeAndId;
        }

        // A plus in an exponent would become a space in a URL.
        var rank = Rank.ToString("R", CultureInfo.InvariantCulture).Replace("+", "", StringComparison.Ordinal);
        return $"{order.ToWireName()}_{rank}_{timeAndId}";
    }

    private static ListPosition? FromTimeAndId(string text)
    {
        if (text.Split('_', 2) is not [var time, var id])
        {
            return null;
        }

        var isNumber = long.TryParse(time, NumberStyles.None, CultureInfo.InvariantCulture, out var ticks);
        if (!isNumber || ticks > DateTimeOffset.MaxValue.Ticks)
        {
            return null;
        }

        return new ListPosition(new DateTimeOffset(ticks, TimeSpan.Zero), SafeText.Clean(id));
    }
}

/// <summary>A run, thread or user with its place in a list.</summary>
internal sealed record Listed<T>(T Item, ListPosition Position);
