using Stakeout.Diagnostics;

namespace Stakeout.Recording;

/// <summary>Runs the app's delegates inside a run or step, which ends with them. An exception is recorded and rethrown.</summary>
/// <remarks>The overloads with a state let their callers use static lambdas, and so allocate no closure.</remarks>
internal static class Scoped
{
    // Async, so that the scope that it starts does not reach the caller's flow.
    public static async Task RunAsync<TState>(DeferredStart start, TState state, Func<LiveOperation, TState, Task> body) =>
        await InsideAsync(start.Start(), state, body).ConfigureAwait(false);

    /// <summary>What the body returns is the output, unless the body has set one.</summary>
    public static async Task<T> RunAsync<TState, T>(
        DeferredStart start,
        TState state,
        Func<LiveOperation, TState, Task<T>> body
    )
    {
        var operation = start.Start();
        try
        {
            var result = await body(operation, state).ConfigureAwait(false);
            if (!operation.HasOutputs)
            {
                operation.SetOutputs(result);
            }

            return result;
        }
        catch (Exception e)
        {
            operation.Failure = Failure.From(e);
            throw;
        }
        finally
        {
            operation.End();
        }
    }

    /// <summary>Ends a run or step that the calling async method has started.</summary>
    public static Task InsideAsync(LiveOperation operation, Func<Task> body) =>
        InsideAsync(operation, body, static (_, body) => body());

    /// <summary>Ends a run or step that the calling async method has started, with a part of the result as its output.</summary>
    public static async Task<T> InsideAsync<T>(LiveOperation operation, Func<Task<T>> body, Func<T, object?> outputOf)
    {
        T result = default!;
        await InsideAsync(operation, RunBodyAsync).ConfigureAwait(false);
        return result;

        async Task RunBodyAsync()
        {
            result = await body().ConfigureAwait(false);
            operation.Recorder.Faults.Guard(RecordingLog.ResultNotRead, () => operation.SetOutputs(outputOf(result)));
        }
    }

    /// <summary>Ends a run or step that the calling async method has started.</summary>
    public static async Task InsideAsync<TState>(LiveOperation operation, TState state, Func<LiveOperation, TState, Task> body)
    {
        try
        {
            await body(operation, state).ConfigureAwait(false);
        }
        catch (Exception e)
        {
            operation.Failure = Failure.From(e);
            throw;
        }
        finally
        {
            operation.End();
        }
    }

    public static IAsyncEnumerable<T> Stream<T>(DeferredStart start, Func<IAsyncEnumerable<T>> body) =>
        ScopedStream.Wrap(start.Start, (_, _) => body(), TextOf);

    public static IAsyncEnumerable<T> Stream<TScope, T>(
        DeferredStart start,
        Func<LiveOperation, TScope> scopeOf,
        Func<TScope, CancellationToken, IAsyncEnumerable<T>> body,
        CancellationToken cancellationToken
    ) => ScopedStream.Wrap(start.Start, (operation, token) => body(scopeOf(operation), token), TextOf, cancellationToken);

    private static string? TextOf<T>(T item) => item as string;
}
