namespace Stakeout.Playback.Wire;

internal static class RequestBody
{
    /// <summary>Reads a body before it is sent, and leaves it buffered so that it still can be. It may block, so it is only for tests.</summary>
    public static byte[] Read(HttpContent content)
    {
        // Content that yields must not wait for the thread that is waiting for it.
        var context = SynchronizationContext.Current;
        SynchronizationContext.SetSynchronizationContext(null);
        try
        {
            return content.ReadAsByteArrayAsync().GetAwaiter().GetResult();
        }
        finally
        {
            SynchronizationContext.SetSynchronizationContext(context);
        }
    }
}
