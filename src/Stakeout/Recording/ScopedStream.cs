using System.Runtime.CompilerServices;
using System.Text;
using Stakeout.Diagnostics;

namespace Stakeout.Recording;

/// <summary>Runs an async sequence inside a run or step, which starts with the enumeration and ends with it.</summary>
/// <remarks>
/// The text of the items, if they have any, is the output, unless the body sets one. A sequence that is not read to its end
/// is cancelled: when it is disposed, or by the <see cref="StreamWatch"/> when the app drops it.
/// </remarks>
internal sealed class ScopedStream(LiveOperation operation) : OpenStream(operation.Recorder.Time)
{
    // Locked, since the watch may read it from the pipeline's thread.
    private readonly StringBuilder _text = new();

    public override LiveOperation Operation => operation;

    public static async IAsyncEnumerable<T> Wrap<T>(
        Func<LiveOperation> start,
        Func<LiveOperation, CancellationToken, IAsyncEnumerable<T>> open,
        Func<T, string?> textOf,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        var operation = start();
        var innermost = AmbientScope.Current;
        var stream = new ScopedStream(operation);

        // Only this iterator holds it, so it is collected when the app can read no further.
        var reader = new object();
        operation.Recorder.Streams.Add(stream, reader);

        IAsyncEnumerator<T>? items = null;
        var reachedEnd = false;
        try
        {
            while (true)
            {
                // An iterator loses its context at every yield.
                operation.Enter(innermost);
                stream.BeginRead();
                try
                {
                    items ??= open(operation, cancellationToken).GetAsyncEnumerator(cancellationToken);
                    reachedEnd = !await items.MoveNextAsync().ConfigureAwait(false);
                }
                catch (Exception e)
                {
                    operation.Failure = Failure.From(e);
                    throw;
                }

                if (reachedEnd)
                {
                    break;
                }

                var item = items.Current;
                stream.KeepText(item, textOf);
                stream.EndRead();
                yield return item;
            }
        }
        finally
        {
            operation.Enter(innermost);
            try
            {
                if (items is not null)
                {
                    await items.DisposeAsync().ConfigureAwait(false);
                }
            }
            finally
            {
                stream.Close(reachedEnd);
                GC.KeepAlive(reader);
            }
        }
    }

    public override Outcome Preview() => Ending(reachedEnd: false);

    public override void Abandon() => Close(reachedEnd: false);

    private void KeepText<T>(T item, Func<T, string?> textOf)
    {
        try
        {
            var text = textOf(item);
            lock (_text)
            {
                var hasRoom = _text.Length <= operation.Recorder.Options.MaxBodyBytes;
                if (operation.CapturesContent && hasRoom)
                {
                    _text.Append(text);
                }
            }
        }
        catch (Exception e)
        {
            operation.Recorder.Faults.Report(RecordingLog.StreamedItemNotRead, e);
        }
    }

    private void Close(bool reachedEnd)
    {
        operation.Recorder.Streams.Remove(this);
        operation.End(Ending(reachedEnd));
    }

    private Outcome Ending(bool reachedEnd)
    {
        var failure = operation.Failure;
        if (!reachedEnd)
        {
            failure ??= Failure.Cancelled;
        }

        lock (_text)
        {
            var outputs = operation.Outputs;
            if (!operation.HasOutputs && _text.Length > 0)
            {
                outputs = operation.Recorder.Payloads.Capture(_text.ToString());
            }

            return new Outcome(operation.Run.Clock.Now(), failure, outputs);
        }
    }
}
