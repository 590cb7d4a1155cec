using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.SemanticKernel;
using Stakeout.Recording;

namespace Stakeout.SemanticKernel;

/// <summary>Wraps a streaming function's result, whose item type only the caller knows.</summary>
internal static class KernelStreams
{
    private static readonly ConcurrentDictionary<Type, Wrapper?> Wrappers = new();

    private delegate object Wrapper(object stream, Func<LiveOperation> start, KernelFunction function);

    /// <summary>Returns null for a value that is no stream.</summary>
    public static object? Wrap(object? stream, Func<LiveOperation> start, KernelFunction function) =>
        stream is null ? null : Wrappers.GetOrAdd(stream.GetType(), WrapperFor)?.Invoke(stream, start, function);

    private static Wrapper? WrapperFor(Type type) =>
        type.GetInterfaces().FirstOrDefault(i => i.IsGenericType && i.GetGenericTypeDefinition() == typeof(IAsyncEnumerable<>))
            is { } sequence
            ? typeof(KernelStreams)
                .GetMethod(nameof(WrapItems), BindingFlags.NonPublic | BindingFlags.Static)!
                .MakeGenericMethod(sequence.GenericTypeArguments)
                .CreateDelegate<Wrapper>()
            : null;

    private static IAsyncEnumerable<T> WrapItems<T>(object stream, Func<LiveOperation> start, KernelFunction function)
    {
        ReportedCalls? calls = null;
        return ScopedStream.Wrap(
            () =>
            {
                var recording = start();
                calls = ReportedCalls.Enter(recording, function);
                return recording;
            },
            (_, token) => calls is null ? (IAsyncEnumerable<T>)stream : ReportAsync((IAsyncEnumerable<T>)stream, calls, token),
            item => item is string or StreamingKernelContent ? item.ToString() : null
        );
    }

    private static async IAsyncEnumerable<T> ReportAsync<T>(
        IAsyncEnumerable<T> stream,
        ReportedCalls calls,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        var finished = false;
        try
        {
            await foreach (var item in stream.WithCancellation(cancellationToken).ConfigureAwait(false))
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
}
