using System.Data.Common;
using System.Net.Sockets;
using Stakeout.Hosting;
using Stakeout.Storage;

namespace Stakeout.Cli;

/// <summary>Tells a store that is down, and may come back by itself, from a setting that it refuses, such as a password.</summary>
/// <remarks>A wrong host or port looks like a server that has not started yet, and so counts as down.</remarks>
internal static class StoreOutages
{
    public static bool IsDown(MonitorStore store, Exception? error) =>
        error switch
        {
            null => false,
            SocketException or TimeoutException or DbException { IsTransient: true } => true,

            // This store looks for a server before it asks anything, and says so itself when it finds none.
            SinkException when store.Kind == Packages.Mongo => true,
            _ => IsDown(store, error.InnerException),
        };
}
