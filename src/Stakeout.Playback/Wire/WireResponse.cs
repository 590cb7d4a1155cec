using System.Diagnostics;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Stakeout.Playback.Wire;

/// <summary>A response to give, with its body decompressed.</summary>
internal sealed record WireResponse(int Status, IReadOnlyList<KeyValuePair<string, string>> Headers, byte[] Body)
{
    /// <summary>Stands for no response at all: the request failed with <see cref="Error"/>.</summary>
    public const int NoStatus = 0;

    public static WireResponse None { get; } = new(NoStatus, Headers: [], Body: []);

    /// <summary>When each of the body's chunks arrived, from the start of the request.</summary>
    public IReadOnlyList<double> ChunkMs { get; init; } = [];

    /// <summary>Why the connection failed: before any response, or after the body.</summary>
    public string? Error { get; init; }

    public string? MediaType
    {
        get
        {
            var contentType = Headers.FirstOrDefault(header =>
                header.Key.Equals("content-type", StringComparison.OrdinalIgnoreCase)
            );
            return contentType.Value?.Split(';')[0].Trim().ToLowerInvariant();
        }
    }

    public static WireResponse Text(int status, string mediaType, string body, params KeyValuePair<string, string>[] headers) =>
        new(status, [new("content-type", mediaType), .. headers], Encoding.UTF8.GetBytes(body));

    /// <summary>Makes a message this response, whatever it was.</summary>
    /// <param name="response">The message to fill.</param>
    /// <param name="speed">A multiple of the recorded speed; null for at once.</param>
    public void Fill(HttpResponseMessage response, double? speed)
    {
        response.Content.Dispose();
        response.Headers.Clear();
        response.StatusCode = (HttpStatusCode)Status;
        response.ReasonPhrase = null;
        response.Content = new StreamContent(new ChunkStream(token => PlayAsync(speed, token)));
        foreach (var (name, value) in Headers)
        {
            if (!response.Headers.TryAddWithoutValidation(name, value))
            {
                response.Content.Headers.TryAddWithoutValidation(name, value);
            }
        }
    }

    private async IAsyncEnumerable<ReadOnlyMemory<byte>> PlayAsync(
        double? speed,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var clock = Stopwatch.StartNew();
        foreach (var (index, chunk) in Bodies.Chunks(Body).Index())
        {
            var wait = Pace.TimeUntil(ChunkMs.ElementAtOrDefault(index), speed, clock.Elapsed);
            if (wait > TimeSpan.Zero)
            {
                await Task.Delay(wait, cancellationToken).ConfigureAwait(false);
            }

            yield return chunk;
        }

        if (Error is not null)
        {
            throw new HttpIOException(HttpRequestError.ResponseEnded, Error);
        }
    }
}
