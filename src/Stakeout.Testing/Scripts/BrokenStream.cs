using System.Runtime.CompilerServices;
using Stakeout.Http;
using Stakeout.Playback.Wire;

namespace Stakeout.Testing.Scripts;

/// <summary>Makes a response look as if its connection broke.</summary>
internal static class BrokenStream
{
    /// <summary>The body fails after so many of its events, and at the latest before the last.</summary>
    public static void Cut(HttpResponseMessage? response, int afterChunks)
    {
        if (response is null)
        {
            return;
        }

        var whole = response.Content;
        response.Content = new StreamContent(new ChunkStream(token => PlayAsync(whole, afterChunks, token)));
        response.Content.Headers.ContentType = whole.Headers.ContentType;
    }

    private static async IAsyncEnumerable<ReadOnlyMemory<byte>> PlayAsync(
        HttpContent whole,
        int chunks,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var received = await whole.ReadAsByteArrayAsync(cancellationToken).ConfigureAwait(false);
        var body = Bodies.Decode(received, ResponseHead.ContentEncoding(whole));
        foreach (var chunk in Bodies.Chunks(body).SkipLast(1).Take(chunks))
        {
            yield return chunk;
        }

        throw new HttpIOException(HttpRequestError.ResponseEnded, "The response ended prematurely, as the test planned.");
    }
}
