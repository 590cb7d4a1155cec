namespace Stakeout.Tests.Collector.Receiving;

/// <summary>One <c>stakeout serve</c> for all the tests of a class.</summary>
/// <remarks>The first test starts it, because only a test can be skipped when the store's server is missing.</remarks>
public abstract class SharedCollector : IDisposable
{
    private Task _started;

    internal TestDatabase Database { get; private protected set; }

    internal Served Served { get; private protected set; }

    public Task EnsureStartedAsync() => _started ??= StartAsync();

    public void Dispose()
    {
        Served?.Dispose();
        Database?.Dispose();
        GC.SuppressFinalize(this);
    }

    protected abstract Task StartAsync();
}
