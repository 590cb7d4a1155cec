using System.Collections.Concurrent;
using System.Diagnostics;
using System.IO.Pipes;

namespace Stakeout.Hook;

/// <summary>Sends frames to the tool from a thread of its own. It connects at the first one, so a process without model calls pays nothing.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "It lives as long as the process.")]
internal sealed class CapturePipe(string name)
{
    private const long MaxQueuedBytes = 128 * 1024 * 1024;
    private const int FrameOverhead = 64;
    private const int PatienceMilliseconds = 5000;

    private readonly BlockingCollection<CaptureMessage?> _queue = [];
    private readonly ManualResetEventSlim _finished = new();
    private long _queuedBytes;
    private int _isStarted;

    /// <summary>Never waits. Returns false, having told the tool, when the queue is full.</summary>
    public bool TrySend(CaptureEvent happened, long exchange, ReadOnlySpan<byte> payload)
    {
        if (Interlocked.Exchange(ref _isStarted, 1) == 0)
        {
            AppDomain.CurrentDomain.ProcessExit += (_, _) => Finish();
            AppDomain.CurrentDomain.UnhandledException += (_, _) => Finish();
            new Thread(Run) { IsBackground = true, Name = "Stakeout hook" }.UnsafeStart();
        }

        if (_finished.IsSet)
        {
            return false;
        }

        var (now, fits) = (Stopwatch.GetTimestamp(), Interlocked.Read(ref _queuedBytes) + payload.Length <= MaxQueuedBytes);
        var rest = fits ? payload : [];
        do
        {
            var piece = rest[..Math.Min(rest.Length, CaptureMessage.MaxPayloadBytes)];
            Interlocked.Add(ref _queuedBytes, piece.Length + FrameOverhead);
            _queue.Add(new(fits ? happened : CaptureEvent.Lost, exchange, now, piece.ToArray()));
            rest = rest[piece.Length..];
        } while (!rest.IsEmpty);
        return fits;
    }

    private void Finish()
    {
        _queue.Add(null);
        _finished.Wait(PatienceMilliseconds);
    }

    private void Run()
    {
        try
        {
            using var pipe = new NamedPipeClientStream(".", name, PipeDirection.Out, PipeOptions.CurrentUserOnly);
            pipe.Connect(PatienceMilliseconds);
            while (_queue.Take() is { } frame)
            {
                frame.WriteTo(pipe);
                Interlocked.Add(ref _queuedBytes, -frame.Payload.Length - FrameOverhead);
            }
        }
        catch (Exception e)
        {
            Console.Error.WriteLine(
                $"stakeout run has gone, so this process's model calls are no longer recorded. {e.Message}"
            );
        }
        finally
        {
            _finished.Set();
        }
    }
}
