using System.Diagnostics;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Servers.Mcp;

/// <summary>
/// Stands between the traffic and its recording: the traffic only copies its bytes into a queue, and never waits.
/// </summary>
internal sealed class McpRecorder
{
    private const long MaxQueuedBytes = 256L * 1024 * 1024;
    private const int OverheadBytes = 128;

    private const int MaxLoggedFaults = 5;

    // Bounded by its bytes.
    private readonly Channel<QueuedWork> _queue = Channel.CreateUnbounded<QueuedWork>(new() { SingleReader = true });
    private readonly Task _working;
    private readonly ILogger _logger;
    private long _queuedBytes;
    private long _faults;

    public McpRecorder(LiveRun? run, McpCassette? cassette, string network, ILogger logger)
    {
        _logger = logger;
        Run = run;
        Cassette = cassette;
        Steps = new McpStepWriter(run, cassette, network);
        _working = Task.Run(WorkAsync);
    }

    public LiveRun? Run { get; }

    public McpCassette? Cassette { get; }

    /// <summary>Only for queued work.</summary>
    public McpStepWriter Steps { get; }

    public long Faults => Interlocked.Read(ref _faults);

    /// <summary>The work is done later, in order, and is given the timestamp of now.</summary>
    public void Queue(Action<long> work) => Queue([], (_, at) => work(at));

    public void Queue(ReadOnlySpan<byte> bytes, Action<byte[], long> work)
    {
        var size = bytes.Length + OverheadBytes;
        if (Interlocked.Add(ref _queuedBytes, size) > MaxQueuedBytes)
        {
            Interlocked.Add(ref _queuedBytes, -size);
            Report("the recorder is more than 256 MB behind");
            return;
        }

        var copy = bytes.ToArray();
        _queue.Writer.TryWrite(new QueuedWork(at => work(copy, at), Stopwatch.GetTimestamp(), size));
    }

    /// <summary>Says it the first few times, and counts it always.</summary>
    public void Report(string why)
    {
        if (Interlocked.Increment(ref _faults) <= MaxLoggedFaults)
        {
            ThreadPool.QueueUserWorkItem(_ => McpLog.MessageNotRecorded(_logger, why));
        }
    }

    /// <summary>Records what is queued, then ends the requests that are still open, the run and the cassette.</summary>
    public async Task EndAsync(Failure ofOpenRequests, Failure? ofRun)
    {
        _queue.Writer.TryComplete();
        await _working;
        Steps.EndAll(Stopwatch.GetTimestamp(), ofOpenRequests);
        Run?.End(new Outcome(Run.Clock.Now(), ofRun, outputs: default));
        if (Cassette is not null)
        {
            await Cassette.DisposeAsync();
        }
    }

    private async Task WorkAsync()
    {
        await foreach (var (work, at, bytes) in _queue.Reader.ReadAllAsync())
        {
            try
            {
                work(at);
            }
            catch (Exception e)
            {
                Report($"Stakeout failed with {e.GetType().Name}");
            }

            Interlocked.Add(ref _queuedBytes, -bytes);
        }
    }

    private readonly record struct QueuedWork(Action<long> Work, long At, int Bytes);
}
