using Stakeout.Recording;

namespace Stakeout;

public sealed partial class StakeoutMonitor
{
    /// <summary>Records <paramref name="body"/> as a run. An exception is recorded and rethrown unchanged.</summary>
    public Task RunAsync(string name, Func<Task> body) => RunAsync(name, null, body);

    /// <summary>
    /// Records <paramref name="body"/> as a run, with its result. An exception is recorded and rethrown unchanged.
    /// </summary>
    public Task<T> RunAsync<T>(string name, Func<Task<T>> body) => RunAsync(name, null, body);

    /// <summary>Records <paramref name="body"/> as a run. An exception is recorded and rethrown unchanged.</summary>
    public Task RunAsync(string name, string? threadId, Func<Task> body)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(body);
        if (Recorder is null)
        {
            return body();
        }

        var start = new DeferredStart(Recorder, new RunOptions(name) { ThreadId = threadId });
        return Scoped.RunAsync(start, body, static (_, body) => body());
    }

    /// <summary>
    /// Records <paramref name="body"/> as a run, with its result. An exception is recorded and rethrown unchanged.
    /// </summary>
    public Task<T> RunAsync<T>(string name, string? threadId, Func<Task<T>> body)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(body);
        if (Recorder is null)
        {
            return body();
        }

        var start = new DeferredStart(Recorder, new RunOptions(name) { ThreadId = threadId });
        return Scoped.RunAsync(start, body, static (_, body) => body());
    }

    /// <summary>Records <paramref name="body"/> as a run. An exception is recorded and rethrown unchanged.</summary>
    public Task RunAsync(RunOptions options, Func<RunScope, CancellationToken, Task> body, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(body);
        if (Recorder is null)
        {
            return body(RunScope.Disabled, cancellationToken);
        }

        var start = new DeferredStart(Recorder, options);
        var call = (Body: body, Token: cancellationToken);
        return Scoped.RunAsync(start, call, static (run, call) => call.Body(new RunScope(run), call.Token));
    }

    /// <summary>
    /// Records <paramref name="body"/> as a run, with its result. An exception is recorded and rethrown unchanged.
    /// </summary>
    public Task<T> RunAsync<T>(
        RunOptions options,
        Func<RunScope, CancellationToken, Task<T>> body,
        CancellationToken cancellationToken
    )
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(body);
        if (Recorder is null)
        {
            return body(RunScope.Disabled, cancellationToken);
        }

        var start = new DeferredStart(Recorder, options);
        var call = (Body: body, Token: cancellationToken);
        return Scoped.RunAsync(start, call, static (run, call) => call.Body(new RunScope(run), call.Token));
    }

    /// <summary>Records each enumeration of the stream as a run. One that is not read to its end is cancelled.</summary>
    public IAsyncEnumerable<T> RunStreamAsync<T>(string name, Func<IAsyncEnumerable<T>> body) =>
        RunStreamAsync(name, null, body);

    /// <summary>Records each enumeration of the stream as a run. One that is not read to its end is cancelled.</summary>
    public IAsyncEnumerable<T> RunStreamAsync<T>(string name, string? threadId, Func<IAsyncEnumerable<T>> body)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(body);
        if (Recorder is null)
        {
            return body();
        }

        var start = new DeferredStart(Recorder, new RunOptions(name) { ThreadId = threadId });
        return Scoped.Stream(start, body);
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
        if (Recorder is null)
        {
            return body(RunScope.Disabled, cancellationToken);
        }

        var start = new DeferredStart(Recorder, options);
        return Scoped.Stream(start, static run => new RunScope(run), body, cancellationToken);
    }

    /// <summary>Starts a run that ends when the scope is disposed.</summary>
    public RunScope StartRun(string name) => StartRun(name, null);

    /// <summary>Starts a run that ends when the scope is disposed.</summary>
    public RunScope StartRun(string name, string? threadId)
    {
        if (Recorder is null)
        {
            return RunScope.Disabled;
        }

        return StartRun(new RunOptions(name) { ThreadId = threadId });
    }

    /// <summary>Starts a run that ends when the scope is disposed.</summary>
    public RunScope StartRun(RunOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        if (Recorder is null)
        {
            return RunScope.Disabled;
        }

        return new RunScope(Recorder.StartRun(options));
    }
}
