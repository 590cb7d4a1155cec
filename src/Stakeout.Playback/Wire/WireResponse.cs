using System.Diagnostics;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Stakeout.Playback.Wire;

/// <summary>A response to give, with its body decompressed. Status 0 is none at all: the request failed with <see cref="Error"/>.</summary>
internal sealed record WireResponse(int Status, IReadOnlyList<KeyValuePair<string, string>> Headers, byte[] Body)
{
    /// <summary>When each of the body's chunks arrived, from the start of the request.</summary>
    public IReadOnlyList<double> ChunkMs { get; init; } = [];

    /// <summary>Why the connection failed: before any response, or after the body.</summary>
    public string? Error { get; init; }

    public string? MediaType =>
        Headers
            .FirstOrDefault(header => header.Key.Equals("content-type", StringComparison.OrdinalIgnoreCase))
            .Value?.Split(';')[0]
            .Trim()
            .ToLowerInvariant();

    public static WireResponse Text(int status, string mediaType, string body, params KeyValuePair<string, string>[] headers) =>
        new(status, [new("content-type", mediaType), .. headers], Encoding.UTF8.GetBytes(body));

    /// <summary>Gives the body a chunk at a time: at once, or at a multiple of the recorded speed.</summary>
    public async IAsyncEnumerable<ReadOnlyMemory<byte>> PlayAsync(
        double? speed,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var clock = Stopwatch.StartNew();
        foreach (var (index, chunk) in Bodies.Chunks(Body).Index())
        {
            if (
                speed is { } times
                && (ChunkMs.ElementAtOrDefault(index) / times) - clock.Elapsed.TotalMilliseconds is > 0 and var wait
            )
            {
                await Task.Delay((int)Math.Min(Math.Ceiling(wait), int.MaxValue), cancellationToken).ConfigureAwait(false);
            }

            yield return chunk;
        }

        _ = Error is null ? 0 : throw new HttpIOException(HttpRequestError.ResponseEnded, Error);
    }

    /// <summary>Makes a message this response, whatever it was.</summary>
    public void Fill(HttpResponseMessage response, double? speed)
    {
        response.Content.Dispose();
        response.Headers.Clear();
        (response.StatusCode, response.ReasonPhrase, response.Content) = (
            (HttpStatusCode)Status,
            null,
            new StreamContent(new ChunkStream(token => PlayAsync(speed, token)))
        );
        foreach (var (name, value) in Headers)
        {
            _ =
                response.Headers.TryAddWithoutValidation(name, value)
                || response.Content.Headers.TryAddWithoutValidation(name, value);
        }
    }
}
