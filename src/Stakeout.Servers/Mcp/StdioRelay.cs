using Stakeout.Playback.Mcp;
using Stakeout.Servers.Running;

namespace Stakeout.Servers.Mcp;

/// <summary>Stands in for a server on stdio. Bytes pass as they are, JSON or not, and standard error is the server's own.</summary>
internal sealed class StdioRelay(string[] command) : IDisposable
{
    // A process that the server left running may keep its output open for good.
    private static readonly TimeSpan MaxWaitAfterExit = TimeSpan.FromSeconds(2);

    private readonly ChildProgram _child = new(command, start =>
        start.RedirectStandardInput = start.RedirectStandardOutput = true
    );
    private volatile bool _waitsForClient;

    /// <summary>Returns the server's exit code.</summary>
    public async Task<int> RunAsync(McpRecorder recorder)
    {
        _ = PumpAsync(
            Console.OpenStandardInput(),
            _child.Process.StandardInput.BaseStream,
            isFromServer: false,
            recorder,
            null
        );
        var output = PumpAsync(
            _child.Process.StandardOutput.BaseStream,
            Console.OpenStandardOutput(),
            isFromServer: true,
            recorder,
            waits => _waitsForClient = waits
        );
        await _child.Process.WaitForExitAsync();
        do
        {
            await output.WaitAsync(MaxWaitAfterExit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        } while (!output.IsCompleted && _waitsForClient);

        return _child.Process.ExitCode;
    }

    public void Dispose() => _child.Dispose();

    // On threads of their own, so that no other work stands in the traffic's way.
    private Task PumpAsync(Stream from, Stream to, bool isFromServer, McpRecorder recorder, Action<bool>? waiting) =>
        Task.Factory.StartNew(
            () =>
            {
                long lineEnd = 0;
                var lines = new LineBuffer(
                    line => RpcMessage.Parse(line).ForEach(message => recorder.Log.Add(message, isFromServer, lineEnd, this)),
                    () => recorder.Report("it is larger than 64 MB")
                );
                var buffer = new byte[64 * 1024];
                try
                {
                    using var sink = to;
                    for (int read; (read = from.Read(buffer)) > 0; )
                    {
                        recorder.Queue(buffer.AsSpan(0, read), Append);
                        waiting?.Invoke(true);
                        sink.Write(buffer, 0, read);
                        sink.Flush();
                        waiting?.Invoke(false);
                    }
                }
                catch (Exception e) when (e is IOException or ObjectDisposedException)
                {
                    // The other side has gone, which the server's exit reports.
                }

                recorder.Queue("\n"u8, Append);

                void Append(byte[] bytes, long at)
                {
                    lineEnd = at;
                    lines.Append(bytes);
                }
            },
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
}
