using System.IO.Compression;
using Grpc.Core;
using Grpc.Net.Compression;
using Stakeout.Analysis.Files;

namespace Stakeout.Collector.Receiving;

/// <summary>gRPC's gzip, under the same limit as the bodies of HTTP requests.</summary>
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
            return RequestBodies.Unpack(packed);
        }
        catch (InputException e)
        {
            var code = e.IsTooLarge ? StatusCode.ResourceExhausted : StatusCode.InvalidArgument;
            throw new RpcException(new(code, e.Message));
        }
    }
}
