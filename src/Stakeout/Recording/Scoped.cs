using Stakeout.Diagnostics;

namespace Stakeout.Recording;

/// <summary>A run or step to be started later, inside the async method that keeps it from leaking to the caller.</summary>
internal readonly struct DeferredStart
{
    private readonly Recorder _recorder;
    private readonly RunOptions? _run;
    private readonly StepStart _step;

    public DeferredStart(Recorder recorder, RunOptions run) => (_recorder, _run) = (recorder, run);

    public DeferredStart(Recorder recorder, in StepStart step) => (_recorder, _step) = (recorder, step);

    public LiveOperation Open() => _run is null ? _recorder.StartStep(_step) : _recorder.StartRun(_run);
}

/// <summary>Runs the app's delegates inside a recording.</summary>
internal static class Scoped
{
    public static async Task RunAsync<TState>(DeferredStart opening, TState state, Func<LiveOperation, TState, Task> body) =>
        await InsideAsync(opening.Open(), state, body).ConfigureAwait(false);

    /// <summary>Ends a recording that the calling async method has started.</summary>
    public static Task InsideAsync(LiveOperation recording, Func<Task> body) =>
        InsideAsync(recording, body, static (_, body) => body());

    /// <summary>Ends a recording that the calling async method has started, with the readable part of the result as its output.</summary>
    public static async Task<T> InsideAsync<T>(LiveOperation recording, Func<Task<T>> body, Func<T, object?> outputOf)
    {
        T result = default!;
        await InsideAsync(recording, async () =>
            {
                result = await body().ConfigureAwait(false);
                recording.Recorder.Faults.Guard("read a result", () => recording.SetOutputs(outputOf(result)));
            })
            .ConfigureAwait(false);
        return result;
    }

    public static async Task InsideAsync<TState>(LiveOperation recording, TState state, Func<LiveOperation, TState, Task> body)
    {
        try
        {
            await body(recording, state).ConfigureAwait(false);
        }
        catch (Exception e)
        {
            recording.Failure = Failure.From(e);
            throw;
        }
        finally
        {
            recording.End();
        }
    }

    public static async Task<T> RunAsync<TState, T>(
        DeferredStart opening,
        TState state,
        Func<LiveOperation, TState, Task<T>> body
    )
    {
        var recording = opening.Open();
        try
        {
            var result = await body(recording, state).ConfigureAwait(false);
            if (recording.Outputs.Bytes == 0)
            {
                recording.SetOutputs(result);
            }

            return result;
        }
        catch (Exception e)
        {
            recording.Failure = Failure.From(e);
            throw;
        }
        finally
        {
            recording.End();
        }
    }

    public static IAsyncEnumerable<T> Stream<T>(DeferredStart opening, Func<IAsyncEnumerable<T>> body) =>
        ScopedStream.Wrap(opening.Open, (_, _) => body(), TextOf);

    public static IAsyncEnumerable<T> Stream<TScope, T>(
        DeferredStart opening,
        Func<LiveOperation, TScope> scopeOf,
        Func<TScope, CancellationToken, IAsyncEnumerable<T>> body,
        CancellationToken cancellationToken
    ) => ScopedStream.Wrap(opening.Open, (recording, token) => body(scopeOf(recording), token), TextOf, cancellationToken);

    private static string? TextOf<T>(T item) => item as string;
}
