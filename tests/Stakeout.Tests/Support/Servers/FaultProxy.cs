using System.Net;
using System.Net.Sockets;

namespace Stakeout.Tests.Support.Servers;

internal enum Fault
{
    None,

    /// <summary>Closes every connection at once.</summary>
    Refuse,

    /// <summary>Resets connections in the middle of what a client sends.</summary>
    ResetMidBatch,

    /// <summary>Passes a COMMIT on and resets the connection instead of passing its answer back.</summary>
    LoseCommitAnswer,

    /// <summary>Takes bytes and never answers, also after the fault has been lifted.</summary>
    BlackHole,
}

/// <summary>A TCP proxy between two loopback ports that misbehaves on request.</summary>
internal sealed class FaultProxy : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _stop = new();
    private int _injected;

    public FaultProxy(int targetPort)
    {
        TargetPort = targetPort;
        _listener.Start();
        _ = AcceptAsync(_stop.Token);
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    /// <summary>Where new connections go, as when a name is made to point at another server.</summary>
    public int TargetPort { get; set; }

    public Fault Fault { get; set; }

    public int Injected => _injected;

    public void Dispose()
    {
        _stop.Cancel();
        _listener.Dispose();
        _stop.Dispose();
    }

    private async Task AcceptAsync(CancellationToken stop)
    {
        while (true)
        {
            _ = ServeAsync(await _listener.AcceptSocketAsync(stop), stop);
        }
    }

    private async Task ServeAsync(Socket accepted, CancellationToken stop)
    {
        using Socket client = accepted,
            server = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        (client.LingerState, client.NoDelay) = (new(true, 0), true);
        await server.ConnectAsync(IPAddress.Loopback, TargetPort, stop);
        var (awaitsCommit, isCopying, isSwallowed) = (false, false, false);
        await Task.WhenAny(PumpAsync(client, server), PumpAsync(server, client));

        async Task PumpAsync(Socket from, Socket to)
        {
            var buffer = new byte[16 * 1024];
            while (await from.ReceiveAsync(buffer, stop) is > 0 and var count)
            {
                var breaks =
                    from == client ? Fault == Fault.Refuse || (Fault == Fault.ResetMidBatch && isCopying) : awaitsCommit;
                isCopying |=
                    buffer.AsSpan(0, count).IndexOf("steps ("u8) >= 0 && buffer.AsSpan(0, count).IndexOf("COPY"u8) >= 0;
                awaitsCommit |=
                    from == client
                    && isCopying
                    && Fault == Fault.LoseCommitAnswer
                    && buffer.AsSpan(0, count).IndexOf("COMMIT\0"u8) >= 0;
                if (breaks || (Fault == Fault.BlackHole && !isSwallowed))
                {
                    Interlocked.Increment(ref _injected);
                    isSwallowed = !breaks;
                }

                await (
                    isSwallowed || (breaks && from == server)
                        ? default
                        : to.SendAsync(buffer.AsMemory(0, breaks ? count / 2 : count), stop)
                );
                if (breaks)
                {
                    return;
                }
            }
        }
    }
}
