using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;
using Stakeout.Recording.Frameworks;

namespace Stakeout.Mcp;

/// <summary>Records each session that is connected through it.</summary>
internal sealed class RecordingClientTransport(IClientTransport inner, FrameworkRecorder recorder) : IClientTransport
{
    public IClientTransport Wrapped => inner;

    public FrameworkRecorder Recorder => recorder;

    public string Name => inner.Name;

    /// <summary>The value of the attribute <c>network.transport</c>.</summary>
    private string? Network =>
        inner switch
        {
            StdioClientTransport => "pipe",
            HttpClientTransport => "tcp",
            _ => null,
        };

    public async Task<ITransport> ConnectAsync(CancellationToken cancellationToken = default)
    {
        var session = await inner.ConnectAsync(cancellationToken).ConfigureAwait(false);
        return new RecordingTransport(session, new ToolCalls(recorder, inner.Name, Network));
    }
}
