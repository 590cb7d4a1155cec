using System.Net;

namespace Stakeout.Http;

/// <summary>Passes content on unchanged while an observer watches. It never reads ahead of whoever consumes it.</summary>
internal sealed class TapContent : HttpContent
{
    private int _passes;

    public TapContent(HttpContent inner, IBodyObserver observer)
    {
        (Inner, Observer) = (inner, observer);
        foreach (var (name, values) in inner.Headers.NonValidated)
        {
            _ =
                values.Count == 1
                    ? Headers.TryAddWithoutValidation(name, values.ToString())
                    : Headers.TryAddWithoutValidation(name, values);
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
        var observer = BeginPass();
        try
        {
            await Inner
                .CopyToAsync(observer is null ? stream : new TapStream(stream, observer, this), context, cancellationToken)
                .ConfigureAwait(false);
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
        var observer = BeginPass();
        try
        {
            Inner.CopyTo(observer is null ? stream : new TapStream(stream, observer, this), context, cancellationToken);
        }
        catch (Exception e)
        {
            observer?.OnEnd(e);
            throw;
        }

        observer?.OnEnd(null);
    }

    protected override Stream CreateContentReadStream(CancellationToken cancellationToken) =>
        Tap(Inner.ReadAsStream(cancellationToken));

    protected override Task<Stream> CreateContentReadStreamAsync() => CreateContentReadStreamAsync(CancellationToken.None);

    protected override async Task<Stream> CreateContentReadStreamAsync(CancellationToken cancellationToken) =>
        Tap(await Inner.ReadAsStreamAsync(cancellationToken).ConfigureAwait(false));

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

    private Stream Tap(Stream stream) =>
        Interlocked.Increment(ref _passes) == 1 ? new TapStream(stream, Observer, this) : stream;

    // A transport may send the same content again on a new connection; the observer sees it once.
    private IBodyObserver? BeginPass()
    {
        var observer = Interlocked.Increment(ref _passes) == 1 ? Observer : null;
        observer?.OnReading();
        return observer;
    }
}
