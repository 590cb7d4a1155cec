using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;
using Stakeout.Mcp;
using Stakeout.Recording;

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
        return monitor.Recorder is { } recorder && transport is not RecordingClientTransport
            ? new RecordingClientTransport(transport, recorder)
            : transport;
    }

    private sealed class RecordingClientTransport(IClientTransport inner, Recorder recorder) : IClientTransport
    {
        public string Name => inner.Name;

        public async Task<ITransport> ConnectAsync(CancellationToken cancellationToken = default)
        {
            var network = inner switch
            {
                StdioClientTransport => "pipe",
                HttpClientTransport => "tcp",
                _ => null,
            };
            return new RecordingTransport(
                await inner.ConnectAsync(cancellationToken).ConfigureAwait(false),
                new ToolCalls(recorder, inner.Name, network)
            );
        }
    }
}
