namespace Stakeout.Extensions.AI;

/// <summary>Lets Stakeout read the sequences that the app gives to a client.</summary>
internal static class Sequences
{
    /// <summary>
    /// Runs a lazy sequence once, for the client and for Stakeout together. A null is left for the client to refuse.
    /// </summary>
    public static IEnumerable<T> Repeatable<T>(IEnumerable<T> items)
    {
        if (items is null or IReadOnlyCollection<T>)
        {
            return items!;
        }

        return [.. items];
    }
}
