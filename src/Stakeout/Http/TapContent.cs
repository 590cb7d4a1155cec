using System.Net;

namespace Stakeout.Http;

/// <summary>Passes content on unchanged while an observer watches. It never reads ahead of whoever consumes it.</summary>
internal sealed class TapContent : HttpContent
{
    private int _passes;

    public TapContent(HttpContent inner, IBodyObserver observer)
    {
        Inner = inner;
        Observer = observer;
        foreach (var (name, values) in inner.Headers.NonValidated)
        {
            // A single value is spared the enumerator's allocation.
            if (values.Count == 1)
            {
                Headers.TryAddWithoutValidation(name, values.ToString());
            }
            else
            {
                Headers.TryAddWithoutValidation(name, values);
            }
        }
    }

    public HttpContent Inner { get; }

    public IBodyObserver Observer { get; }

    protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) =>
        SerializeToStreamAsync(stream, context, CancellationToken.None);

    protected override async Task SerializeToStreamAsync(
        Stream stream,
        TransportContext? context,
        CancellationToken cancellationToken
    )
    {
        var observer = ObserverOfThisPass();
        observer?.OnReading();
        try
        {
            await Inner.CopyToAsync(Tap(stream, observer), context, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e)
        {
            observer?.OnEnd(e);
            throw;
        }

        observer?.OnEnd(null);
    }

    protected override void SerializeToStream(Stream stream, TransportContext? context, CancellationToken cancellationToken)
    {
        var observer = ObserverOfThisPass();
        observer?.OnReading();
        try
        {
            Inner.CopyTo(Tap(stream, observer), context, cancellationToken);
        }
        catch (Exception e)
        {
            observer?.OnEnd(e);
            throw;
        }

        observer?.OnEnd(null);
    }

    protected override Stream CreateContentReadStream(CancellationToken cancellationToken) =>
        Tap(Inner.ReadAsStream(cancellationToken), ObserverOfThisPass());

    protected override Task<Stream> CreateContentReadStreamAsync() => CreateContentReadStreamAsync(CancellationToken.None);

    protected override async Task<Stream> CreateContentReadStreamAsync(CancellationToken cancellationToken)
    {
        var stream = await Inner.ReadAsStreamAsync(cancellationToken).ConfigureAwait(false);
        return Tap(stream, ObserverOfThisPass());
    }

    protected override bool TryComputeLength(out long length)
    {
        var known = Inner.Headers.ContentLength;
        length = known ?? 0;
        return known is not null;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            Observer.OnClosed();
            Inner.Dispose();
        }

        base.Dispose(disposing);
    }

    private Stream Tap(Stream stream, IBodyObserver? observer) =>
        observer is null ? stream : new TapStream(stream, observer, owner: this);

    // A transport may send the same content again on a new connection; the observer sees it once.
    private IBodyObserver? ObserverOfThisPass() => Interlocked.Increment(ref _passes) == 1 ? Observer : null;
}
