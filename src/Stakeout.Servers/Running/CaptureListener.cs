using System.IO.Pipes;
using Microsoft.Extensions.Logging;
using Stakeout.Capture;

namespace Stakeout.Servers.Running;

/// <summary>The pipe to which each process of a program sends its model calls, over a connection of its own.</summary>
internal sealed class CaptureListener : IDisposable
{
    // The name is part of a Unix socket's path, which must be short.
    private const int PipeNameChars = 25;

    // A process that the program left running may keep its pipe open for good.
    private static readonly TimeSpan MaxReadAfterExit = TimeSpan.FromSeconds(5);

    // Long enough to take a connection that was made just before the exit.
    private static readonly TimeSpan MaxAcceptAfterExit = TimeSpan.FromMilliseconds(50);

    private readonly CancellationTokenSource _exited = new();
    private readonly CancellationTokenSource _tooLate = new();
    private readonly Func<CallReplay> _createReplay;
    private readonly ILogger _logger;
    private NamedPipeServerStream _unconnected;

    /// <summary>Processes can connect from now on, although nothing is read before <see cref="ListenAsync"/>.</summary>
    public CaptureListener(Func<CallReplay> createReplay, ILogger logger)
    {
        _createReplay = createReplay;
        _logger = logger;
        _unconnected = OpenPipe();
    }

    public string PipeName { get; } = $"stakeout-{Guid.NewGuid():N}"[..PipeNameChars];

    /// <summary>Records until the program has exited and all is read. Returns true if any process records itself.</summary>
    public async Task<bool> ListenAsync()
    {
        List<Task<bool>> readers = [];
        while (await AcceptAsync())
        {
            var connected = _unconnected;
            _unconnected = OpenPipe();
            readers.Add(Task.Run(() => ReadAsync(connected)));
        }

        await _unconnected.DisposeAsync();
        return (await Task.WhenAll(readers)).Contains(true);
    }

    public async Task OnProgramExitedAsync()
    {
        await _exited.CancelAsync();
        _tooLate.CancelAfter(MaxReadAfterExit);
    }

    public void Dispose()
    {
        _unconnected.Dispose();
        _exited.Dispose();
        _tooLate.Dispose();
    }

    private NamedPipeServerStream OpenPipe() =>
        new(
            PipeName,
            PipeDirection.In,
            NamedPipeServerStream.MaxAllowedServerInstances,
            PipeTransmissionMode.Byte,
            PipeOptions.Asynchronous | PipeOptions.CurrentUserOnly
        );

    private async Task<bool> AcceptAsync()
    {
        if (await ConnectsAsync(_exited.Token))
        {
            return true;
        }

        using var lastChance = new CancellationTokenSource(MaxAcceptAfterExit);
        return await ConnectsAsync(lastChance.Token);
    }

    private async Task<bool> ConnectsAsync(CancellationToken cancellation)
    {
        await _unconnected.WaitForConnectionAsync(cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return _unconnected.IsConnected;
    }

    private async Task<bool> ReadAsync(NamedPipeServerStream pipe)
    {
        using var replay = _createReplay();
        await using var messages = new BufferedStream(pipe);
        try
        {
            while (await CaptureMessage.ReadAsync(messages, _tooLate.Token) is { } message)
            {
                replay.Apply(message);
            }
        }
        catch (Exception e) when (e is OperationCanceledException or IOException)
        {
            RunningLog.ProcessOutlivesProgram(_logger);
        }

        return replay.RecordsItself;
    }
}
