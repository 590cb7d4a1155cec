using System.Diagnostics;
using System.Text;
using Microsoft.AspNetCore.Http;
using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Servers.Proxy;

/// <summary>Sorts the proxy's calls into runs: by the run that a header names, else by trace, else by the pauses between them. Thread-safe.</summary>
internal sealed class ProxyRuns : IDisposable
{
    public const string HeaderPrefix = "X-Stakeout-";

    private const int MaxOpenRuns = 10_000;

    // Calls that say they belong together may lie further apart, with slow tools or a person between them.
    private static readonly TimeSpan MinIdleOfNamedRun = TimeSpan.FromMinutes(5);

    private readonly Dictionary<Key, Group> _open = [];
    private readonly Recorder _recorder;
    private readonly string _name;
    private readonly TimeSpan _idle;
    private readonly ITimer _sweeper;

    public ProxyRuns(Recorder recorder, string name, TimeSpan idle)
    {
        (_recorder, _name, _idle) = (recorder, name, idle);
        _sweeper = recorder.Time.CreateTimer(_ => EndAll(IsOver), null, TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(1));
    }

    /// <summary>Makes the call's run the current one while it is forwarded. A run ends as its last call did.</summary>
    public async Task RecordAsync(IHeaderDictionary headers, Func<Task<Failure?>> forward)
    {
        Group? group = null;
        _recorder.Faults.Guard("find a call's run", () => group = Join(headers));
        AmbientScope.Current = group?.Run;
        var failure = Failure.Cancelled;
        try
        {
            failure = await forward();
        }
        finally
        {
            lock (_open)
            {
                group?.Leave(failure);
            }
        }
    }

    public void Dispose()
    {
        _sweeper.Dispose();
        EndAll(_ => true);
    }

    private Group Join(IHeaderDictionary headers)
    {
        ActivityContext? caller = ActivityContext.TryParse(headers.TraceParent, headers.TraceState, out var parsed)
            ? parsed
            : null;
        var label = Header(HeaderPrefix + "Run");
        var key = new Key(
            label,
            label is null ? caller?.TraceId : null,
            Header(HeaderPrefix + "Thread") ?? Header("X-Claude-Code-Session-Id"),
            Header(HeaderPrefix + "User"),
            Header(HeaderPrefix + "Name")
        );
        lock (_open)
        {
            if (_open.GetValueOrDefault(key) is not { } group || IsOver(group))
            {
                var longestIdle =
                    _open.Count >= MaxOpenRuns
                        ? _open.Values.Where(other => other.Calls == 0).MinBy(other => other.LastEnd.Timestamp)
                        : null;
                End(_open.GetValueOrDefault(key));
                End(longestIdle);
                var options = new RunOptions(key.Name ?? _name)
                {
                    ThreadId = key.Thread,
                    UserId = key.User,
                    Caller = caller,
                };
                if (label is not null)
                {
                    options.Metadata["proxy.run"] = label;
                }

                _open[key] = group = new(key, _recorder.StartDetachedRun(options));
            }

            group.Calls++;
            return group;
        }

        // Some clients send UTF-8, and others Latin-1, as which every header is read.
        string? Header(string name) =>
            headers[name].FirstOrDefault() is not { Length: > 0 } value ? null
            : Encoding.Latin1.GetBytes(value) is var bytes && System.Text.Unicode.Utf8.IsValid(bytes)
                ? Encoding.UTF8.GetString(bytes)
            : value;
    }

    private bool IsOver(Group group) =>
        group.Calls == 0
        && _recorder.Time.GetElapsedTime(group.LastEnd.Timestamp) is var quiet
        && quiet >= _idle
        && (group.Key is { Run: null, Trace: null } || quiet >= MinIdleOfNamedRun);

    private void EndAll(Func<Group, bool> which)
    {
        lock (_open)
        {
            _open.Values.Where(which).ToList().ForEach(End);
        }
    }

    /// <summary>The caller holds the lock.</summary>
    private void End(Group? group)
    {
        if (group is not null && _open.Remove(group.Key))
        {
            group.Run.End(
                group.Calls == 0
                    ? new(group.LastEnd, group.Run.Failure, default)
                    : new Outcome(group.Run.Clock.Now(), Failure.Cancelled, default)
            );
        }
    }

    private sealed record Key(string? Run, ActivityTraceId? Trace, string? Thread, string? User, string? Name);

    private sealed class Group(Key key, LiveRun run)
    {
        public Key Key => key;

        public LiveRun Run => run;

        public int Calls { get; set; }

        public RunTimestamp LastEnd { get; private set; }

        public void Leave(Failure? failure) => (Calls, LastEnd, run.Failure) = (Calls - 1, run.Clock.Now(), failure);
    }
}
