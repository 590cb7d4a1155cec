using Microsoft.Extensions.Time.Testing;

namespace Stakeout.Tests.Recording;

/// <summary>A monitor with a fake clock, new for each test.</summary>
public abstract class MonitorFixture : IAsyncDisposable
{
    protected MonitorFixture() => Rig = new Rig(options => options.TimeProvider = Time);

    protected FakeTimeProvider Time { get; } = new();

    protected StakeoutMonitor Monitor => Rig.Monitor;

    private protected Rig Rig { get; }

    public ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        return Rig.DisposeAsync();
    }
}
