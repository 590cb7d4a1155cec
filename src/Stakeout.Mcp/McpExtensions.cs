using ModelContextProtocol.Client;
using Stakeout.Mcp;

namespace Stakeout;

/// <summary>Records Model Context Protocol clients.</summary>
public static class McpExtensions
{
    /// <summary>
    /// Wraps a transport, so that each <c>tools/call</c> is a tool step with the server and method. A call that a framework
    /// is already recording as a tool gains those attributes instead. A result flagged as an error fails the step.
    /// </summary>
    public static IClientTransport UseStakeout(this IClientTransport transport, StakeoutMonitor monitor)
    {
        ArgumentNullException.ThrowIfNull(transport);
        ArgumentNullException.ThrowIfNull(monitor);
        var wrapper = transport as RecordingClientTransport;
        if (monitor.Frameworks is not { } recorder || wrapper?.Recorder == recorder)
        {
            return transport;
        }

        return new RecordingClientTransport(wrapper?.Wrapped ?? transport, recorder);
    }
}
