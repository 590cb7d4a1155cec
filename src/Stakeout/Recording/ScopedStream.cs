using System.Runtime.CompilerServices;
using System.Text;
using Stakeout.Diagnostics;

namespace Stakeout.Recording;

/// <summary>Runs an async sequence inside a run or step. An iterator loses its context at every yield, so each move restores it.</summary>
internal static class ScopedStream
{
    /// <summary>The recording starts with the enumeration. The text of the items, if they have any, is its output.</summary>
    public static async IAsyncEnumerable<T> Wrap<T>(
        Func<LiveOperation> start,
        Func<LiveOperation, CancellationToken, IAsyncEnumerable<T>> open,
        Func<T, string?> textOf,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        var recording = start();
        var innermost = AmbientScope.Current;
        var watched = new Watched(recording);
        var liveness = new object();
        recording.Recorder.Streams.Add(watched, liveness);
        IAsyncEnumerator<T>? items = null;
        var finished = false;
        try
        {
            while (true)
            {
                recording.Enter(innermost);
                watched.BeginRead();
                try
                {
                    items ??= open(recording, cancellationToken).GetAsyncEnumerator(cancellationToken);
                    if (finished = !await items.MoveNextAsync().ConfigureAwait(false))
                    {
                        break;
                    }
                }
                catch (Exception e)
                {
                    recording.Failure = Failure.From(e);
                    throw;
                }

                var item = items.Current;
                watched.Saw(item, textOf);
                watched.EndRead();
                yield return item;
            }
        }
        finally
        {
            recording.Enter(innermost);
            try
            {
                if (items is not null)
                {
                    await items.DisposeAsync().ConfigureAwait(false);
                }
            }
            finally
            {
                watched.Close(finished);
                GC.KeepAlive(liveness);
            }
        }
    }

    private sealed class Watched(LiveOperation recording) : OpenStream(recording.Recorder.Time)
    {
        private readonly StringBuilder _text = new();

        public override LiveOperation Recording => recording;

        public void Saw<T>(T item, Func<T, string?> textOf)
        {
            try
            {
                var text = textOf(item);
                lock (_text)
                {
                    _text.Append(
                        recording.CapturesContent && _text.Length <= recording.Recorder.Options.MaxBodyBytes ? text : null
                    );
                }
            }
            catch (Exception e)
            {
                recording.Recorder.Faults.Report("read a streamed item's text", e);
            }
        }

        public void Close(bool finished)
        {
            recording.Recorder.Streams.Remove(this);
            recording.End(Ending(finished));
        }

        public override Outcome Preview() => Ending(finished: false);

        public override void Abandon() => Close(finished: false);

        private Outcome Ending(bool finished)
        {
            lock (_text)
            {
                var outputs =
                    recording.Outputs.Bytes == 0 && _text.Length > 0
                        ? recording.Recorder.Payloads.Capture(_text.ToString())
                        : recording.Outputs;
                return new(recording.Run.Clock.Now(), recording.Failure ?? (finished ? null : Failure.Cancelled), outputs);
            }
        }
    }
}
