using System.Diagnostics;
using System.Text;
using System.Text.Unicode;
using Microsoft.AspNetCore.Http;
using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Servers.Proxy;

/// <summary>
/// Sorts the proxy's calls into runs: by the run that a header names, else by trace, else by the pauses between them.
/// </summary>
/// <remarks>A run is open until it has had no call for a while, and then ends as its last call did. Thread-safe.</remarks>
internal sealed class ProxyRuns : IDisposable
{
    public const string HeaderPrefix = "X-Stakeout-";

    private const int MaxOpenRuns = 10_000;
    private static readonly TimeSpan SweepInterval = TimeSpan.FromSeconds(1);

    // Calls that say they belong together may lie further apart, with slow tools or a person between them.
    private static readonly TimeSpan MinIdleOfNamedRun = TimeSpan.FromMinutes(5);

    private readonly Dictionary<RunKey, OpenRun> _open = [];
    private readonly Recorder _recorder;
    private readonly string _name;
    private readonly TimeSpan _idle;
    private readonly ITimer _sweeper;

    public ProxyRuns(Recorder recorder, string name, TimeSpan idle)
    {
        _recorder = recorder;
        _name = name;
        _idle = idle;
        _sweeper = recorder.Time.CreateTimer(_ => EndAll(IsOver), state: null, SweepInterval, SweepInterval);
    }

    /// <summary>Makes the call's run the current one while it is forwarded.</summary>
    public async Task RecordAsync(IHeaderDictionary headers, Func<Task<Failure?>> forward)
    {
        OpenRun? open = null;
        _recorder.Faults.Guard(ProxyLog.RunNotFound, () => open = Join(headers));
        AmbientScope.Current = open?.Run;

        // It stays so if forwarding throws.
        var failure = Failure.Cancelled;
        try
        {
            failure = await forward();
        }
        finally
        {
            lock (_open)
            {
                open?.EndCall(failure);
            }
        }
    }

    public void Dispose()
    {
        _sweeper.Dispose();
        EndAll(_ => true);
    }

    // Some clients send UTF-8, and others Latin-1, as which every header is read.
    private static string? Header(IHeaderDictionary headers, string name)
    {
        var value = headers[name].FirstOrDefault();
        if (string.IsNullOrEmpty(value))
        {
            return null;
        }

        var bytes = Encoding.Latin1.GetBytes(value);
        return Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : value;
    }

    private OpenRun Join(IHeaderDictionary headers)
    {
        ActivityContext? caller = ActivityContext.TryParse(headers.TraceParent, headers.TraceState, out var parsed)
            ? parsed
            : null;
        var label = Header(headers, HeaderPrefix + "Run");
        var key = new RunKey(
            Label: label,
            Trace: label is null ? caller?.TraceId : null,
            Thread: Header(headers, HeaderPrefix + "Thread") ?? Header(headers, "X-Claude-Code-Session-Id"),
            User: Header(headers, HeaderPrefix + "User"),
            Name: Header(headers, HeaderPrefix + "Name")
        );

        lock (_open)
        {
            var open = _open.GetValueOrDefault(key);
            if (open is null || IsOver(open))
            {
                End(open);
                MakeRoom();
                open = Start(key, caller);
                _open[key] = open;
            }

            open.Calls++;
            return open;
        }
    }

    private void MakeRoom()
    {
        if (_open.Count >= MaxOpenRuns)
        {
            var longestIdle = _open.Values.Where(open => open.Calls == 0).MinBy(open => open.LastCallEnd.Timestamp);
            End(longestIdle);
        }
    }

    private OpenRun Start(RunKey key, ActivityContext? caller)
    {
        var options = new RunOptions(key.Name ?? _name)
        {
            ThreadId = key.Thread,
            UserId = key.User,
            Caller = caller,
        };
        if (key.Label is not null)
        {
            options.Metadata["proxy.run"] = key.Label;
        }

        return new OpenRun(key, _recorder.StartDetachedRun(options));
    }

    private bool IsOver(OpenRun open)
    {
        if (open.Calls > 0)
        {
            return false;
        }

        var quiet = _recorder.Time.GetElapsedTime(open.LastCallEnd.Timestamp);
        var isNamed = open.Key.Label is not null || open.Key.Trace is not null;
        return quiet >= _idle && (!isNamed || quiet >= MinIdleOfNamedRun);
    }

    private void EndAll(Func<OpenRun, bool> which)
    {
        lock (_open)
        {
            foreach (var open in _open.Values.Where(which).ToList())
            {
                End(open);
            }
        }
    }

    /// <summary>The caller holds the lock.</summary>
    private void End(OpenRun? open)
    {
        if (open is null || !_open.Remove(open.Key))
        {
            return;
        }

        var run = open.Run;
        if (open.Calls == 0)
        {
            run.End(new Outcome(open.LastCallEnd, run.Failure, outputs: default));
        }
        else
        {
            run.End(new Outcome(run.Clock.Now(), Failure.Cancelled, outputs: default));
        }
    }

    private sealed record RunKey(string? Label, ActivityTraceId? Trace, string? Thread, string? User, string? Name);

    private sealed class OpenRun(RunKey key, LiveRun run)
    {
        public RunKey Key => key;

        public LiveRun Run => run;

        /// <summary>Those under way.</summary>
        public int Calls { get; set; }

        public RunTimestamp LastCallEnd { get; private set; }

        public void EndCall(Failure? failure)
        {
            Calls--;
            LastCallEnd = run.Clock.Now();
            run.Failure = failure;
        }
    }
}
