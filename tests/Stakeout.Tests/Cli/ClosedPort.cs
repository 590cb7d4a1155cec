using System.Net;
using System.Net.Sockets;

namespace Stakeout.Tests.Cli;

/// <summary>A loopback port that takes no connection, and that no other test can get meanwhile.</summary>
internal sealed class ClosedPort : IDisposable
{
    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);

    public ClosedPort() => _socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));

    /// <summary>Such as <c>127.0.0.1:40123</c>.</summary>
    public string Authority => _socket.LocalEndPoint.ToString();

    public void Dispose() => _socket.Dispose();
}
