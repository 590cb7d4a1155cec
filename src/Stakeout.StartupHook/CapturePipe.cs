using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.IO.Pipes;

namespace Stakeout.Capture;

/// <summary>Sends messages to the tool from a thread of its own.</summary>
/// <remarks>It starts and connects at the first message, so a process without model calls pays nothing.</remarks>
[SuppressMessage("Design", "CA1001", Justification = "It lives as long as the process.")]
internal sealed class CapturePipe(string name)
{
    private const long MaxQueuedBytes = 128 * 1024 * 1024;
    private const int BytesPerMessage = 64;
    private const int PatienceMilliseconds = 5000;

    // Null marks the end.
    private readonly BlockingCollection<CaptureMessage?> _queue = [];
    private readonly ManualResetEventSlim _finished = new();
    private long _queuedBytes;
    private int _isStarted;

    /// <summary>Never waits. Returns false, having told the tool, when the queue is full.</summary>
    public bool TrySend(CaptureEvent happened, long exchange, ReadOnlySpan<byte> payload)
    {
        StartOnce();
        if (_finished.IsSet)
        {
            return false;
        }

        var now = Stopwatch.GetTimestamp();
        var fits = Interlocked.Read(ref _queuedBytes) + payload.Length <= MaxQueuedBytes;
        if (!fits)
        {
            Enqueue(new CaptureMessage(CaptureEvent.Lost, exchange, now, Payload: []));
            return false;
        }

        // An empty payload is a message too.
        var rest = payload;
        do
        {
            var part = rest[..Math.Min(rest.Length, CaptureMessage.MaxPayloadBytes)];
            Enqueue(new CaptureMessage(happened, exchange, now, part.ToArray()));
            rest = rest[part.Length..];
        } while (!rest.IsEmpty);

        return true;
    }

    private static int SizeOf(CaptureMessage message) => message.Payload.Length + BytesPerMessage;

    private void StartOnce()
    {
        if (Interlocked.Exchange(ref _isStarted, 1) == 1)
        {
            return;
        }

        AppDomain.CurrentDomain.ProcessExit += (_, _) => Finish();
        AppDomain.CurrentDomain.UnhandledException += (_, _) => Finish();
        new Thread(Run) { IsBackground = true, Name = "Stakeout hook" }.UnsafeStart();
    }

    private void Enqueue(CaptureMessage message)
    {
        Interlocked.Add(ref _queuedBytes, SizeOf(message));
        _queue.Add(message);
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
            while (_queue.Take() is { } message)
            {
                message.WriteTo(pipe);
                Interlocked.Add(ref _queuedBytes, -SizeOf(message));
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
