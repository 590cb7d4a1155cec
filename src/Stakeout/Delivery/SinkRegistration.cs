using Stakeout.Privacy.Encryption;

namespace Stakeout.Delivery;

/// <summary>A sink with what delivery needs to know of it.</summary>
/// <param name="Name">Shown in logs, metrics and the status.</param>
/// <param name="Destination">
/// Tells where the records go; spooled ones drain only into the same destination. Never shown.
/// </param>
/// <param name="Sink">The sink.</param>
internal sealed record SinkRegistration(string Name, string Destination, IMonitorSink Sink)
{
    /// <summary>The name without the number that tells sinks of a kind apart.</summary>
    public string Kind { get; init; } = Name;

    /// <summary>The server of a sink that is no store, for a check that it can be reached.</summary>
    public Uri? Endpoint { get; init; }

    /// <summary>Set for a sink that Stakeout made, and so must close.</summary>
    public Action? Close { get; init; }

    /// <summary>Set for a sink whose destination is to get the monitor's metrics as well.</summary>
    public IMetricsExport? Metrics { get; init; }

    /// <summary>Spans are sent once, so the sink gets only final records.</summary>
    public bool WantsOnlyFinalRecords { get; init; }

    /// <summary>False for a sink that gets records without their prompts, inputs and outputs.</summary>
    public bool WantsContent { get; init; } = true;

    /// <summary>False for a sink that gets an encrypted run without its content and error texts.</summary>
    public bool WantsEncryptedContent { get; init; } = true;

    /// <summary>The sink stands back while the host exports Stakeout's spans itself.</summary>
    public bool YieldsToHost { get; init; }

    /// <summary>What the sink, and its spool, get of a record.</summary>
    public MonitorRecord ShareOf(MonitorRecord record)
    {
        if (record.Sealing == Sealing.Done && !WantsEncryptedContent)
        {
            return RecordSealer.WithoutPrivateTexts(record);
        }

        return WantsContent ? record : record.WithoutContent(ContentState.NotCaptured);
    }
}
