using System.Diagnostics.Metrics;

namespace Stakeout.Delivery;

/// <summary>Sends a monitor's metrics to the place where a sink sends its records. Disposing it sends them a last time.</summary>
internal interface IMetricsExport : IDisposable
{
    /// <summary>False while an export that <see cref="BeginFlush"/> asked for goes on.</summary>
    bool IsFlushed { get; }

    /// <param name="meter">The monitor's.</param>
    /// <param name="isWanted">False while the host exports Stakeout's telemetry itself.</param>
    void Start(Meter meter, Func<bool> isWanted);

    void BeginFlush();
}
