using System.Buffers.Binary;

namespace Stakeout.Hook;

/// <summary>What happened to an exchange. Texts are UTF-8 lines.</summary>
internal enum CaptureEvent : byte
{
    /// <summary>The URL, and the body's content encoding.</summary>
    Request,
    RequestBytes,
    RequestEnd,

    /// <summary>The status, then a line for each header.</summary>
    Response,

    /// <summary>An error's type and message; nothing when the request was cancelled.</summary>
    NoResponse,
    ResponseBytes,

    /// <summary>An error's type and message, or nothing.</summary>
    ResponseEnd,
    ResponseClosed,

    /// <summary>The queue was full, and nothing more follows of this exchange.</summary>
    Lost,

    /// <summary>The app has Stakeout in it, so the hook stands back.</summary>
    RecordsItself,
}

/// <summary>One message from the hook to the tool, which ship together. The timestamp is the machine's monotonic clock, which both share.</summary>
internal readonly record struct CaptureMessage(CaptureEvent Event, long Exchange, long Timestamp, byte[] Payload)
{
    public const string PipeVariable = "STAKEOUT_HOOK_PIPE";
    public const int MaxPayloadBytes = 1024 * 1024;

    private const int HeaderBytes = 21;

    /// <summary>Null at the end of the stream, also in the middle of a frame, as when the app is killed.</summary>
    public static async Task<CaptureMessage?> ReadAsync(Stream stream, CancellationToken cancellationToken)
    {
        var header = new byte[HeaderBytes];
        if (
            await stream
                .ReadAtLeastAsync(header, HeaderBytes, throwOnEndOfStream: false, cancellationToken)
                .ConfigureAwait(false) < HeaderBytes
            || BinaryPrimitives.ReadInt32LittleEndian(header.AsSpan(17)) is not (>= 0 and <= MaxPayloadBytes and var length)
        )
        {
            return null;
        }

        var payload = new byte[length];
        return
            length > 0
            && await stream
                .ReadAtLeastAsync(payload, length, throwOnEndOfStream: false, cancellationToken)
                .ConfigureAwait(false) < length
            ? null
            : new(
                (CaptureEvent)header[0],
                BinaryPrimitives.ReadInt64LittleEndian(header.AsSpan(1)),
                BinaryPrimitives.ReadInt64LittleEndian(header.AsSpan(9)),
                payload
            );
    }

    public void WriteTo(Stream stream)
    {
        Span<byte> header = stackalloc byte[HeaderBytes];
        header[0] = (byte)Event;
        BinaryPrimitives.WriteInt64LittleEndian(header[1..], Exchange);
        BinaryPrimitives.WriteInt64LittleEndian(header[9..], Timestamp);
        BinaryPrimitives.WriteInt32LittleEndian(header[17..], Payload.Length);
        stream.Write(header);
        stream.Write(Payload);
    }
}
