using System.Net;
using System.Net.Sockets;

namespace Stakeout.Testing.Wire;

/// <summary>
/// Answers every request on loopback with an empty 200, for the life of the process. Its requests have no body, so it need not
/// be a web server.
/// </summary>
internal static class SilentServer
{
    // Parallel tests may all connect at once.
    private const int Backlog = 1024;

    private static readonly byte[] EmptyResponse = "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n"u8.ToArray();

    public static Uri Address { get; } = Start();

    private static Uri Start()
    {
        var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start(Backlog);

        // The loop must not keep the scopes of the test that happened to start it.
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
            var client = await listener.AcceptTcpClientAsync().ConfigureAwait(false);
            _ = AnswerAsync(client);
        }
    }

    private static async Task AnswerAsync(TcpClient client)
    {
        using (client)
        {
            var stream = client.GetStream();
            using var lines = new StreamReader(stream);
            try
            {
                while (await lines.ReadLineAsync().ConfigureAwait(false) is { } line)
                {
                    var endsRequest = line.Length == 0;
                    if (endsRequest)
                    {
                        await stream.WriteAsync(EmptyResponse).ConfigureAwait(false);
                    }
                }
            }
            catch (IOException)
            {
                // The client has gone, and knows it.
            }
        }
    }
}
