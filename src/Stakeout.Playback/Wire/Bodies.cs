using System.Buffers.Binary;
using Stakeout.Http;
using Stakeout.Providers.Framing;

namespace Stakeout.Playback.Wire;

internal static class Bodies
{
    public const int MaxBytes = 64 * 1024 * 1024;

    public static byte[] Decode(byte[] body, string? contentEncoding)
    {
        if (string.IsNullOrEmpty(contentEncoding))
        {
            return body;
        }

        var buffer = new BodyBuffer(MaxBytes);
        buffer.Append(body);
        return buffer.Decode(contentEncoding).Body.Head.ToArray();
    }

    /// <summary>A stream's events, by its own framing and not by how the network happened to cut it. End to end they are the body.</summary>
    public static List<ReadOnlyMemory<byte>> Chunks(ReadOnlyMemory<byte> body)
    {
        var start = body.Span.TrimStart(" \t\r\n"u8);
        var (isFramed, isEvents, isLines) = (
            AwsEventStream.StartsWithFrame(body.Span),
            ServerSentEvents.LooksLike(start),
            start is [(byte)'{', ..] && JsonSequence.HasSeveralLines(start)
        );
        List<ReadOnlyMemory<byte>> chunks = [];
        while (!body.IsEmpty)
        {
            var length =
                isFramed ? (body.Length < sizeof(int) ? 0 : BinaryPrimitives.ReadInt32BigEndian(body.Span))
                : isEvents ? ServerSentEvents.EndOfFirst(body.Span, 1)
                : isLines ? body.Span.IndexOf((byte)'\n') + 1
                : 0;
            chunks.Add(length > 0 && length < body.Length ? body[..length] : body);
            body = body[chunks[^1].Length..];
        }

        return chunks;
    }
}
