namespace Stakeout.Hosting;

/// <summary>Stands in for a sink that needs the monitor or the store.</summary>
internal sealed class DeferredSink(DeferredService<IMonitorSink> sink) : IMonitorSink
{
    public ValueTask WriteAsync(IReadOnlyList<MonitorRecord> batch, CancellationToken cancellationToken) =>
        Resolve().WriteAsync(batch, cancellationToken);

    private IMonitorSink Resolve()
    {
        try
        {
            return sink.Get();
        }
        catch (Exception e)
        {
            // The records are not at fault, so they must wait rather than be set aside.
            throw new SinkException($"It cannot be constructed: {e.Message}", e);
        }
    }
}
