using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.SemanticKernel;
using Stakeout.Recording.Frameworks;

namespace Stakeout.SemanticKernel;

/// <summary>Puts a run or step around a streaming function's result, whose item type only the caller knows.</summary>
/// <param name="recorder">The monitor.</param>
/// <param name="function">The function whose result it is.</param>
/// <param name="start">Starts the run or step, when the stream is first read.</param>
internal sealed class StreamingFunction(FrameworkRecorder recorder, KernelFunction function, Func<FrameworkStep> start)
{
    // By the type of the result; null for one that is no stream.
    private static readonly ConcurrentDictionary<Type, Wrapper?> Wrappers = new();

    private delegate object Wrapper(StreamingFunction function, object stream);

    /// <summary>Returns null for a result that is no stream.</summary>
    public object? Wrap(object? result)
    {
        if (result is null)
        {
            return null;
        }

        var wrapper = Wrappers.GetOrAdd(result.GetType(), WrapperFor);
        return wrapper?.Invoke(this, result);
    }

    private static Wrapper? WrapperFor(Type resultType)
    {
        var sequence = Array.Find(resultType.GetInterfaces(), IsAsyncEnumerable);
        if (sequence is null)
        {
            return null;
        }

        var method = typeof(StreamingFunction).GetMethod(nameof(WrapItems), BindingFlags.NonPublic | BindingFlags.Instance)!;
        return method.MakeGenericMethod(sequence.GenericTypeArguments).CreateDelegate<Wrapper>();
    }

    private static bool IsAsyncEnumerable(Type type) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == typeof(IAsyncEnumerable<>);

    private static string? TextOf<T>(T item) => item is string or StreamingKernelContent ? item.ToString() : null;

    private static async IAsyncEnumerable<T> ReportAsync<T>(
        IAsyncEnumerable<T> items,
        ReportedCalls calls,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var finished = false;
        try
        {
            await foreach (var item in items.WithCancellation(cancellationToken).ConfigureAwait(false))
            {
                calls.OnChunk(item);
                yield return item;
            }

            finished = true;
        }
        finally
        {
            calls.OnStreamEnd(finished);
        }
    }

    private IAsyncEnumerable<T> WrapItems<T>(object stream)
    {
        var items = (IAsyncEnumerable<T>)stream;
        ReportedCalls? calls = null;
        return FrameworkStep.Stream(StartStep, Open, TextOf);

        // Entered with the step, so that every move of the stream comes back inside both.
        FrameworkStep StartStep()
        {
            var step = start();
            calls = ReportedCalls.EnterIfPrompt(recorder, step, function);
            return step;
        }

        IAsyncEnumerable<T> Open(FrameworkStep step, CancellationToken token) =>
            calls is null ? items : ReportAsync(items, calls, token);
    }
}
