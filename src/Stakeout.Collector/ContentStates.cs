namespace Stakeout.Collector;

/// <summary>The state of a record whose values come from two others, which may have been made under different settings.</summary>
internal static class ContentStates
{
    /// <summary>The content is full only if that of both is. A loss counts for more than encryption.</summary>
    public static ContentState OfBoth(MonitorRecord earlier, MonitorRecord later)
    {
        var isEarlierWhole = earlier.ContentState is ContentState.Full or ContentState.Encrypted;
        return isEarlierWhole && later.ContentState != ContentState.Full ? later.ContentState : earlier.ContentState;
    }
}
