namespace Stakeout.Hosting;

/// <summary>
/// Stops the monitor before a sink that was made after it is disposed. A container disposes in reverse order of creation, so
/// one of these is resolved right after each such sink.
/// </summary>
internal sealed class MonitorStopper(StakeoutMonitor monitor) : IAsyncDisposable, IDisposable
{
    public ValueTask DisposeAsync() => monitor.DisposeAsync();

    public void Dispose() => monitor.Dispose();
}
