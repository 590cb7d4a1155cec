using System.IO.Compression;
using Microsoft.AspNetCore.Http;
using Stakeout.Analysis.Files;

namespace Stakeout.Collector.Receiving;

/// <summary>Reads a request whole, and stops as soon as it stalls or proves too large, packed or unpacked.</summary>
internal static class RequestBodies
{
    public const int MaxBytes = 64 * 1024 * 1024;

    private const int ChunkBytes = 64 * 1024;

    // A stalled upload holds one of the few places, and exporters give up after ten seconds.
    private static readonly TimeSpan MaxSilence = TimeSpan.FromSeconds(5);

    /// <summary>The body, unpacked.</summary>
    /// <exception cref="InputException">It is too large, or its gzip is damaged.</exception>
    /// <exception cref="TimeoutException">It stalled.</exception>
    public static async Task<ArraySegment<byte>> ReadAsync(
        HttpRequest request,
        TimeProvider time,
        CancellationToken cancellationToken
    )
    {
        var body = Bytes(await CopyAsync(request.Body, time, cancellationToken).ConfigureAwait(false));
        if (request.IsGrpc())
        {
            body = Grpc.Unframe(body);
        }

        if (IsGzip(body))
        {
            body = Bytes(Unpack(new(body.Array!, body.Offset, body.Count)));
        }

        // A later reader would unpack it without a limit.
        if (IsGzip(body))
        {
            throw new InputException("The body is compressed twice. Compress it once.");
        }

        return body;
    }

    private static ArraySegment<byte> Bytes(MemoryStream body) => new(body.GetBuffer(), 0, (int)body.Length);

    /// <exception cref="InputException">It is too large, or damaged.</exception>
    private static MemoryStream Unpack(MemoryStream packed)
    {
        packed.Position = 0;
        using var gzip = new GZipStream(packed, CompressionMode.Decompress, leaveOpen: true);
        var body = new MemoryStream();
        var chunk = new byte[ChunkBytes];
        try
        {
            int read;
            do
            {
                read = gzip.Read(chunk);
                if (body.Length + read > MaxBytes)
                {
                    throw TooLarge();
                }

                body.Write(chunk, 0, read);
            } while (read > 0);
        }
        catch (InvalidDataException)
        {
            throw new InputException("The body's gzip data is damaged or cut short.");
        }

        body.Position = 0;
        return body;
    }

    private static async Task<MemoryStream> CopyAsync(Stream source, TimeProvider time, CancellationToken cancellationToken)
    {
        using var silence = new CancellationTokenSource(MaxSilence, time);
        using var silenceOrAbort = CancellationTokenSource.CreateLinkedTokenSource(silence.Token, cancellationToken);
        var body = new MemoryStream();
        var chunk = new byte[ChunkBytes];
        try
        {
            while (true)
            {
                var read = await source.ReadAsync(chunk, silenceOrAbort.Token).ConfigureAwait(false);
                if (read == 0)
                {
                    return body;
                }

                body.Write(chunk, 0, read);
                silence.CancelAfter(MaxSilence);
            }
        }
        catch (Exception e) when (IsTimeout(e) && !cancellationToken.IsCancellationRequested)
        {
            throw new TimeoutException("The request's body stalled. Send it again.");
        }
        catch (BadHttpRequestException e) when (e.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            // The web server enforces the limit on the body as it is sent.
            throw TooLarge();
        }
    }

    // Kestrel has a least data rate of its own.
    private static bool IsTimeout(Exception error) =>
        error is OperationCanceledException or BadHttpRequestException { StatusCode: StatusCodes.Status408RequestTimeout };

    // By its first bytes and not by the header, since neither JSON nor OTLP's messages can start like gzip.
    private static bool IsGzip(ReadOnlySpan<byte> body) => body is [0x1F, 0x8B, ..];

    private static InputException TooLarge() =>
        new("The request is larger than 64 MB after decompression, which is the limit. Send smaller batches.")
        {
            IsTooLarge = true,
        };
}
