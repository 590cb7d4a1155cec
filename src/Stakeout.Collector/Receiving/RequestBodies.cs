using System.IO.Compression;
using Grpc.Net.Compression;
using Microsoft.AspNetCore.Http;
using Stakeout.Analysis.Files;

namespace Stakeout.Collector.Receiving;

/// <summary>Reads a request whole, and stops as soon as it proves too large, packed or unpacked.</summary>
internal static class RequestBodies
{
    public const int MaxBytes = 64 * 1024 * 1024;

    // A stalled upload holds one of the few places, and exporters give up after ten seconds.
    private static readonly TimeSpan MaxSilence = TimeSpan.FromSeconds(5);

    public static async Task<MemoryStream> ReadAsync(HttpRequest request, CancellationToken cancellationToken)
    {
        var body = new MemoryStream();
        using var stalled = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        stalled.CancelAfter(MaxSilence);
        try
        {
            for (
                var chunk = new byte[64 * 1024];
                await request.Body.ReadAsync(chunk, stalled.Token).ConfigureAwait(false) is > 0 and var read;
                stalled.CancelAfter(MaxSilence)
            )
            {
                body.Write(chunk, 0, read);
            }
        }
        catch (Exception e)
            when (e is OperationCanceledException or BadHttpRequestException { StatusCode: StatusCodes.Status408RequestTimeout }
                && !cancellationToken.IsCancellationRequested
            )
        {
            throw new TimeoutException("The request's body stalled. Send it again.");
        }
        catch (BadHttpRequestException e) when (e.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            throw TooLarge();
        }

        // By its first bytes, since neither JSON nor these messages can start like gzip, and a later reader would unpack it without a limit.
        body = IsGzip(body) ? Unpack(body) : body;
        body.Position = 0;
        return IsGzip(body) ? throw new InputException("The body is compressed twice. Compress it once.") : body;
    }

    private static bool IsGzip(MemoryStream body) => body.GetBuffer() is [0x1F, 0x8B, ..];

    private static InputException TooLarge() =>
        new("The request is larger than 64 MB after decompression, which is the limit. Send smaller batches.")
        {
            IsTooLarge = true,
        };

    private static MemoryStream Unpack(Stream packed)
    {
        packed.Position = 0;
        using var gzip = new GZipStream(packed, CompressionMode.Decompress, leaveOpen: true);
        var (body, chunk) = (new MemoryStream(), new byte[64 * 1024]);
        try
        {
            while (gzip.Read(chunk) is > 0 and var read)
            {
                body.Write(chunk, 0, body.Length + read <= MaxBytes ? read : throw TooLarge());
            }
        }
        catch (InvalidDataException)
        {
            throw new InputException("The body's gzip data is damaged or cut short.");
        }

        body.Position = 0;
        return body;
    }

    /// <summary>gRPC's gzip, under the same limit.</summary>
    internal sealed class BoundedGzip : ICompressionProvider
    {
        public string EncodingName => "gzip";

        public Stream CreateCompressionStream(Stream stream, CompressionLevel? compressionLevel) =>
            new GZipStream(stream, compressionLevel ?? CompressionLevel.Fastest, leaveOpen: true);

        public Stream CreateDecompressionStream(Stream stream)
        {
            using var packed = new MemoryStream();
            stream.CopyTo(packed);
            try
            {
                return Unpack(packed);
            }
            catch (InputException e)
            {
                throw new Grpc.Core.RpcException(
                    new(e.IsTooLarge ? Grpc.Core.StatusCode.ResourceExhausted : Grpc.Core.StatusCode.InvalidArgument, e.Message)
                );
            }
        }
    }
}
