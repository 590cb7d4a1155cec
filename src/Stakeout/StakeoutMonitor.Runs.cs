using Stakeout.Recording;

namespace Stakeout;

public sealed partial class StakeoutMonitor
{
    /// <summary>Records <paramref name="body"/> as a run. An exception is recorded and rethrown unchanged.</summary>
    public Task RunAsync(string name, Func<Task> body) => RunAsync(name, null, body);

    /// <summary>Records <paramref name="body"/> as a run, with its result. An exception is recorded and rethrown unchanged.</summary>
    public Task<T> RunAsync<T>(string name, Func<Task<T>> body) => RunAsync(name, null, body);

    /// <summary>Records <paramref name="body"/> as a run. An exception is recorded and rethrown unchanged.</summary>
    public Task RunAsync(string name, string? threadId, Func<Task> body)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(body);
        return Recorder is null
            ? body()
            : Scoped.RunAsync(
                new DeferredStart(Recorder, new RunOptions(name) { ThreadId = threadId }),
                body,
                static (_, body) => body()
            );
    }

    /// <summary>Records <paramref name="body"/> as a run, with its result. An exception is recorded and rethrown unchanged.</summary>
    public Task<T> RunAsync<T>(string name, string? threadId, Func<Task<T>> body)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(body);
        return Recorder is null
            ? body()
            : Scoped.RunAsync(
                new DeferredStart(Recorder, new RunOptions(name) { ThreadId = threadId }),
                body,
                static (_, body) => body()
            );
    }

    /// <summary>Records <paramref name="body"/> as a run. An exception is recorded and rethrown unchanged.</summary>
    public Task RunAsync(RunOptions options, Func<RunScope, CancellationToken, Task> body, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(body);
        return Recorder is null
            ? body(RunScope.Disabled, cancellationToken)
            : Scoped.RunAsync(new DeferredStart(Recorder, options), (body, cancellationToken), static (run, s) =>
                s.body(new(run), s.cancellationToken)
            );
    }

    /// <summary>Records <paramref name="body"/> as a run, with its result. An exception is recorded and rethrown unchanged.</summary>
    public Task<T> RunAsync<T>(
        RunOptions options,
        Func<RunScope, CancellationToken, Task<T>> body,
        CancellationToken cancellationToken
    )
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(body);
        return Recorder is null
            ? body(RunScope.Disabled, cancellationToken)
            : Scoped.RunAsync(new DeferredStart(Recorder, options), (body, cancellationToken), static (run, s) =>
                s.body(new(run), s.cancellationToken)
            );
    }

    /// <summary>Records each enumeration of the stream as a run. One that is not read to its end is cancelled.</summary>
    public IAsyncEnumerable<T> RunStreamAsync<T>(string name, Func<IAsyncEnumerable<T>> body) =>
        RunStreamAsync(name, null, body);

    /// <summary>Records each enumeration of the stream as a run. One that is not read to its end is cancelled.</summary>
    public IAsyncEnumerable<T> RunStreamAsync<T>(string name, string? threadId, Func<IAsyncEnumerable<T>> body)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(body);
        return Recorder is null
            ? body()
            : Scoped.Stream(new DeferredStart(Recorder, new RunOptions(name) { ThreadId = threadId }), body);
    }

    /// <summary>Records each enumeration of the stream as a run. One that is not read to its end is cancelled.</summary>
    public IAsyncEnumerable<T> RunStreamAsync<T>(
        RunOptions options,
        Func<RunScope, CancellationToken, IAsyncEnumerable<T>> body,
        CancellationToken cancellationToken
    )
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(body);
        return Recorder is null
            ? body(RunScope.Disabled, cancellationToken)
            : Scoped.Stream(new DeferredStart(Recorder, options), static run => new RunScope(run), body, cancellationToken);
    }

    /// <summary>Starts a run that ends when the scope is disposed.</summary>
    public RunScope StartRun(string name) => StartRun(name, null);

    /// <summary>Starts a run that ends when the scope is disposed.</summary>
    public RunScope StartRun(string name, string? threadId) =>
        Recorder is null ? RunScope.Disabled : StartRun(new RunOptions(name) { ThreadId = threadId });

    /// <summary>Starts a run that ends when the scope is disposed.</summary>
    public RunScope StartRun(RunOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        return Recorder is null ? RunScope.Disabled : new(Recorder.StartRun(options));
    }
}
