using System.Diagnostics;
using Stakeout.Playback.Mcp;
using Stakeout.Servers.Running;

namespace Stakeout.Servers.Mcp;

/// <summary>Stands in for a server on stdio. Bytes pass as they are, JSON or not, and standard error is the server's own.</summary>
internal sealed class StdioRelay(string[] command) : IDisposable
{
    // A process that the server left running may keep its output open for good.
    private static readonly TimeSpan MaxWaitAfterExit = TimeSpan.FromSeconds(2);

    private readonly ChildProgram _child = new(command, RedirectStdio);

    /// <summary>Returns the server's exit code.</summary>
    public async Task<int> RunAsync(McpRecorder recorder)
    {
        var server = _child.Process;
        var toServer = new Pump(recorder, session: this, isFromServer: false);
        var toClient = new Pump(recorder, session: this, isFromServer: true);

        // Not awaited: the client may never close its end.
        _ = toServer.RunAsync(Console.OpenStandardInput(), server.StandardInput.BaseStream);
        var output = toClient.RunAsync(server.StandardOutput.BaseStream, Console.OpenStandardOutput());
        await server.WaitForExitAsync();

        // A client that is slow to read still gets all that the server said.
        do
        {
            await output.WaitAsync(MaxWaitAfterExit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        } while (!output.IsCompleted && toClient.IsWriting);

        return server.ExitCode;
    }

    public void Dispose() => _child.Dispose();

    private static void RedirectStdio(ProcessStartInfo start)
    {
        start.RedirectStandardInput = true;
        start.RedirectStandardOutput = true;
    }

    /// <summary>Copies one direction on a thread of its own, so that no other work stands in the traffic's way.</summary>
    private sealed class Pump
    {
        private const int BufferBytes = 64 * 1024;

        private readonly McpRecorder _recorder;
        private readonly object _session;
        private readonly bool _isFromServer;
        private readonly LineBuffer _lines;
        private volatile bool _isWriting;
        private long _lastBytesAt;

        public Pump(McpRecorder recorder, object session, bool isFromServer)
        {
            _recorder = recorder;
            _session = session;
            _isFromServer = isFromServer;
            _lines = new LineBuffer(OnLine, () => recorder.Report("it is larger than 64 MB"));
        }

        public bool IsWriting => _isWriting;

        public Task RunAsync(Stream from, Stream to) =>
            Task.Factory.StartNew(
                () => Run(from, to),
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );

        private void Run(Stream from, Stream to)
        {
            try
            {
                // Closing it passes the end on.
                using (to)
                {
                    Copy(from, to);
                }
            }
            catch (Exception e) when (e is IOException or ObjectDisposedException)
            {
                // The other side has gone, which the server's exit reports.
            }

            // The last line may lack its end.
            _recorder.Queue("\n"u8, Append);
        }

        private void Copy(Stream from, Stream to)
        {
            var buffer = new byte[BufferBytes];
            while (true)
            {
                var read = from.Read(buffer);
                if (read == 0)
                {
                    return;
                }

                _recorder.Queue(buffer.AsSpan(0, read), Append);
                _isWriting = true;
                try
                {
                    to.Write(buffer, 0, read);
                    to.Flush();
                }
                finally
                {
                    _isWriting = false;
                }
            }
        }

        private void Append(byte[] bytes, long at)
        {
            _lastBytesAt = at;
            _lines.Append(bytes);
        }

        private void OnLine(ReadOnlyMemory<byte> line)
        {
            foreach (var message in RpcMessage.Parse(line))
            {
                _recorder.Steps.Add(message, _isFromServer, _lastBytesAt, _session);
            }
        }
    }
}
