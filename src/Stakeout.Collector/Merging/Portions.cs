namespace Stakeout.Collector.Merging;

/// <summary>Cuts a sequence into lists that are bounded in number and in size.</summary>
internal static class Portions
{
    /// <summary>An item that is too large by itself gets a list of its own.</summary>
    public static IEnumerable<List<T>> Of<T>(IEnumerable<T> items, int maxCount, long maxBytes, Func<T, long> bytesOf)
    {
        List<T> portion = [];
        long bytes = 0;
        foreach (var item in items)
        {
            var itemBytes = bytesOf(item);
            if (portion.Count == maxCount || (portion.Count > 0 && bytes + itemBytes > maxBytes))
            {
                yield return portion;
                portion = [];
                bytes = 0;
            }

            portion.Add(item);
            bytes += itemBytes;
        }

        if (portion.Count > 0)
        {
            yield return portion;
        }
    }
}
