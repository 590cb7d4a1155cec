using System.Net;
using System.Net.Sockets;

namespace Stakeout.Testing.Wire;

/// <summary>Answers every request on loopback with an empty 200, for the life of the process. Its requests have no body, so it need not be a web server.</summary>
internal static class SilentServer
{
    public static Uri Address { get; } = Start();

    private static Uri Start()
    {
        var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start(backlog: 1024);
        using (ExecutionContext.SuppressFlow())
        {
            _ = Task.Run(() => AcceptAsync(listener));
        }

        var address = new Uri($"http://{listener.LocalEndpoint}/");
        HttpClient.DefaultProxy = new AroundProxy(HttpClient.DefaultProxy, address);
        return address;
    }

    private static async Task AcceptAsync(TcpListener listener)
    {
        while (true)
        {
            _ = AnswerAsync(await listener.AcceptTcpClientAsync().ConfigureAwait(false));
        }
    }

    private static async Task AnswerAsync(TcpClient client)
    {
        using (client)
        {
            using var lines = new StreamReader(client.GetStream());
            try
            {
                while (await lines.ReadLineAsync().ConfigureAwait(false) is { } line)
                {
                    await client
                        .GetStream()
                        .WriteAsync(line.Length > 0 ? [] : "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n"u8.ToArray())
                        .ConfigureAwait(false);
                }
            }
            catch (IOException)
            {
                // The client has gone, and knows it.
            }
        }
    }
}
