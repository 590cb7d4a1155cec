using Stakeout.Delivery;

namespace Stakeout.Hosting;

/// <summary>
/// Replaces an app's sinks under <c>stakeout ci</c>, whose replayed calls must not count in the app's own stores.
/// </summary>
/// <remarks>
/// The variable may also be left over or inherited, so it is never obeyed in silence. The tool deletes the folder when it is
/// done, which makes a missing folder the sign of a stale variable.
/// </remarks>
internal static class GateOverride
{
    private const string SinkName = "gate";

    /// <summary>The sink to use in place of <paramref name="planned"/>; null if the app is not under the gate.</summary>
    public static SinkRegistration? Find(List<PlannedSink> planned, SinkContext context)
    {
        if (context.Variables[GateSink.FolderVariable] is not { } folder)
        {
            return null;
        }

        if (!Directory.Exists(folder))
        {
            context.Faults.Log(nameof(HostingLog.GateFolderMissing), log => HostingLog.GateFolderMissing(log, folder));
            return null;
        }

        var replaced = planned.Count == 0 ? "none" : string.Join(", ", planned.Select(sink => sink.Name));
        context.Faults.Log(nameof(HostingLog.SinksReplacedByGate), log =>
            HostingLog.SinksReplacedByGate(log, folder, replaced)
        );
        return new SinkRegistration(SinkName, Destination: folder, new GateSink(folder));
    }
}
