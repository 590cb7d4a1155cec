using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;
using Microsoft.AspNetCore.Http;
using Stakeout.Delivery;
using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Servers.Proxy;

/// <summary>
/// Sorts the proxy's calls into runs: by the run that a header names, else by trace, else by the pauses between them.
/// </summary>
/// <remarks>
/// A run is open until it has had no call for a while, and then ends as its last call did. A call that carries the results of
/// tools goes to the run that asked for them, however long they took. Thread-safe.
/// </remarks>
internal sealed class ProxyRuns : IDisposable
{
    public const string HeaderPrefix = "X-Stakeout-";

    private const int MaxOpenRuns = 10_000;
    private static readonly TimeSpan SweepInterval = TimeSpan.FromSeconds(1);

    // Calls that say they belong together may lie further apart, with slow tools or a person between them.
    private static readonly TimeSpan MinIdleOfNamedRun = TimeSpan.FromMinutes(5);

    // It is also the lock.
    private readonly HashSet<OpenRun> _open = [];
    private readonly Dictionary<RunKey, OpenRun> _latest = [];
    private readonly ConditionalWeakTable<LiveRun, OpenRun> _started = [];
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
        foreach (var store in recorder.Pipeline.Stores.OfType<IStoreEvents>())
        {
            store.RecordsDiscarded += LeaveErasedRuns;
        }
    }

    /// <summary>Gives the call that is forwarded its run.</summary>
    public async Task RecordAsync(IHeaderDictionary headers, Func<Task<Failure?>> forward)
    {
        ActivityContext.TryParse(headers.TraceParent, headers.TraceState, out var parsed);
        ActivityContext? caller = parsed == default ? null : parsed;
        var key = KeyOf(headers, caller);
        var call = new ProxiedCall(this, key, caller, new ThreadScope(_recorder, outer: null, key.Thread, key.User));
        AmbientScope.Current = call;

        // It stays so if forwarding throws.
        var failure = Failure.Cancelled;
        try
        {
            failure = await forward();
        }
        finally
        {
            _recorder.Faults.Guard(ProxyLog.RunNotFound, () => call.End(failure));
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

    private static RunKey KeyOf(IHeaderDictionary headers, ActivityContext? caller)
    {
        var label = Header(headers, HeaderPrefix + "Run");
        return new RunKey(
            Label: label,
            Trace: label is null ? caller?.TraceId : null,
            Thread: Header(headers, HeaderPrefix + "Thread") ?? Header(headers, "X-Claude-Code-Session-Id"),
            User: Header(headers, HeaderPrefix + "User"),
            Name: Header(headers, HeaderPrefix + "Name")
        );
    }

    private OpenRun Join(RunKey key, ActivityContext? caller, long startedAt, LiveRun? asking)
    {
        lock (_open)
        {
            var open = Continued(key, asking) ?? Unfinished(key) ?? Start(key, caller, startedAt);
            if (!_open.Contains(open))
            {
                MakeRoom();
                open.Run.Reopen();
                _open.Add(open);
            }

            _latest.TryAdd(open.Key, open);
            open.Calls++;
            return open;
        }
    }

    // A client may give each request a trace of its own.
    private OpenRun? Continued(RunKey key, LiveRun? asking)
    {
        if (asking is null || !_started.TryGetValue(asking, out var open) || open.IsErased)
        {
            return null;
        }

        return open.Key with { Trace = null } == key with { Trace = null } ? open : null;
    }

    private OpenRun? Unfinished(RunKey key)
    {
        var latest = _latest.GetValueOrDefault(key);
        if (latest is null || !IsOver(latest))
        {
            return latest;
        }

        End(latest);
        return null;
    }

    // Or a user who keeps calling would add to the erased run for good, and nothing of theirs would be stored again.
    private void LeaveErasedRuns(List<MonitorRecord> discarded)
    {
        var runIds = discarded.Select(record => record.RunId).ToHashSet();
        lock (_open)
        {
            foreach (var open in _open.Where(open => runIds.Contains(open.Run.RunId)))
            {
                open.IsErased = true;
                StopJoining(open);
            }
        }
    }

    private void StopJoining(OpenRun open)
    {
        if (_latest.GetValueOrDefault(open.Key) == open)
        {
            _latest.Remove(open.Key);
        }
    }

    private void MakeRoom()
    {
        if (_open.Count >= MaxOpenRuns)
        {
            End(_open.Where(open => open.Calls == 0).MinBy(open => open.LastCallEnd.Timestamp));
        }
    }

    private OpenRun Start(RunKey key, ActivityContext? caller, long startedAt)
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

        var open = new OpenRun(key, _recorder.StartDetachedRun(options, startedAt));
        _started.Add(open.Run, open);
        return open;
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
            foreach (var open in _open.Where(which).ToList())
            {
                End(open);
            }
        }
    }

    /// <summary>The caller holds the lock.</summary>
    private void End(OpenRun? open)
    {
        if (open is null || !_open.Remove(open))
        {
            return;
        }

        StopJoining(open);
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

    /// <summary>One forwarded request. It joins a run only once its body has shown what it continues.</summary>
    private sealed class ProxiedCall(ProxyRuns runs, RunKey key, ActivityContext? caller, ThreadScope identity)
        : RunSource(runs._recorder, identity)
    {
        private readonly long _startedAt = runs._recorder.Time.GetTimestamp();
        private OpenRun? _joined;

        public override LiveRun RunFor(LiveRun? asking)
        {
            _joined ??= runs.Join(key, caller, _startedAt, asking);
            return _joined.Run;
        }

        public void End(Failure? failure)
        {
            // A request that could not be read still shows, as a run without a step.
            RunFor(asking: null);
            lock (runs._open)
            {
                _joined!.EndCall(failure);
            }
        }
    }

    private sealed class OpenRun(RunKey key, LiveRun run)
    {
        public RunKey Key => key;

        public LiveRun Run => run;

        /// <summary>Those under way.</summary>
        public int Calls { get; set; }

        public bool IsErased { get; set; }

        public RunTimestamp LastCallEnd { get; private set; }

        public void EndCall(Failure? failure)
        {
            Calls--;
            LastCallEnd = run.Clock.Now();
            run.Failure = failure;
        }
    }
}
