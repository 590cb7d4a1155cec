namespace Stakeout.Servers.Running;

/// <summary>The real clock, except while something that happened earlier in another process is being recorded.</summary>
internal sealed class ReplayClock : TimeProvider
{
    [ThreadStatic]
    private static long? _then;

    public override long GetTimestamp() => _then ?? base.GetTimestamp();

    public void At(long timestamp, Action record)
    {
        _then = Math.Min(timestamp, GetTimestamp());
        try
        {
            record();
        }
        finally
        {
            _then = null;
        }
    }
}
