using System.Buffers.Binary;

namespace Stakeout.Capture;

/// <summary>What happened to a request. Texts are UTF-8 lines.</summary>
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

    /// <summary>The queue was full, and nothing more follows of this request.</summary>
    Lost,

    /// <summary>The app has Stakeout in it, so the start-up hook stands back.</summary>
    RecordsItself,
}

/// <summary>One message from the start-up hook to the tool, which ship together.</summary>
/// <param name="Event">What happened.</param>
/// <param name="Exchange">Numbers the request within its process.</param>
/// <param name="Timestamp">By the machine's monotonic clock, which both processes share.</param>
/// <param name="Payload">As <see cref="CaptureEvent"/> describes it.</param>
internal readonly record struct CaptureMessage(CaptureEvent Event, long Exchange, long Timestamp, byte[] Payload)
{
    public const string PipeVariable = "STAKEOUT_HOOK_PIPE";
    public const int MaxPayloadBytes = 1024 * 1024;

    // The header begins with the event's byte.
    private const int ExchangeOffset = 1;
    private const int TimestampOffset = ExchangeOffset + sizeof(long);
    private const int LengthOffset = TimestampOffset + sizeof(long);
    private const int HeaderBytes = LengthOffset + sizeof(int);

    /// <summary>Null at the end of the stream, also in the middle of a message, as when the app is killed.</summary>
    public static async Task<CaptureMessage?> ReadAsync(Stream stream, CancellationToken cancellationToken)
    {
        var header = new byte[HeaderBytes];
        if (!await TryFillAsync(stream, header, cancellationToken).ConfigureAwait(false))
        {
            return null;
        }

        var length = BinaryPrimitives.ReadInt32LittleEndian(header.AsSpan(LengthOffset));
        if (length is < 0 or > MaxPayloadBytes)
        {
            return null;
        }

        var payload = new byte[length];
        if (length > 0 && !await TryFillAsync(stream, payload, cancellationToken).ConfigureAwait(false))
        {
            return null;
        }

        return new CaptureMessage(
            Event: (CaptureEvent)header[0],
            Exchange: BinaryPrimitives.ReadInt64LittleEndian(header.AsSpan(ExchangeOffset)),
            Timestamp: BinaryPrimitives.ReadInt64LittleEndian(header.AsSpan(TimestampOffset)),
            Payload: payload
        );
    }

    public void WriteTo(Stream stream)
    {
        Span<byte> header = stackalloc byte[HeaderBytes];
        header[0] = (byte)Event;
        BinaryPrimitives.WriteInt64LittleEndian(header[ExchangeOffset..], Exchange);
        BinaryPrimitives.WriteInt64LittleEndian(header[TimestampOffset..], Timestamp);
        BinaryPrimitives.WriteInt32LittleEndian(header[LengthOffset..], Payload.Length);
        stream.Write(header);
        stream.Write(Payload);
    }

    private static async Task<bool> TryFillAsync(Stream stream, byte[] buffer, CancellationToken cancellationToken)
    {
        var read = await stream
            .ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, cancellationToken)
            .ConfigureAwait(false);
        return read == buffer.Length;
    }
}
