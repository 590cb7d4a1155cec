namespace Stakeout.Tests.Hosting;

/// <summary>A sink that takes every record, and throws as it is disposed.</summary>
internal sealed class UndisposableSink(string message = "stuck") : IMonitorSink, IDisposable
{
    public ValueTask WriteAsync(IReadOnlyList<MonitorRecord> batch, CancellationToken cancellationToken) => default;

    public void Dispose() => throw new IOException(message);
}
