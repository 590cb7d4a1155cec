using System.Text;

namespace Stakeout.Otlp;

/// <summary>Reads an ExportTraceServiceResponse, whose only field holds a count of rejected spans and a message.</summary>
internal static class PartialSuccess
{
    // A tag is a field's number and its wire type in one byte.
    private const byte PartialSuccessTag = 0x0A;
    private const byte RejectedSpansTag = 0x08;
    private const byte ErrorMessageTag = 0x12;

    private const int MaxVarintBytes = 9;
    private const int BitsPerVarintByte = 7;
    private const byte MoreBytesFollow = 0x80;

    /// <summary>Returns null if no span was rejected, or if the body is something else.</summary>
    public static string? Describe(ReadOnlySpan<byte> body)
    {
        if (!TryTake(ref body, PartialSuccessTag, out _))
        {
            return null;
        }

        if (!TryTake(ref body, RejectedSpansTag, out var rejected) || rejected == 0)
        {
            return null;
        }

        // The message is the last field, so it runs to the end.
        var message = TryTake(ref body, ErrorMessageTag, out _) ? Encoding.UTF8.GetString(body) : "";
        return $"It rejected {rejected} spans. {message}";
    }

    /// <summary>Passes a tag and the varint after it, which is the field's value or its length.</summary>
    private static bool TryTake(ref ReadOnlySpan<byte> bytes, byte tag, out long value)
    {
        value = 0;
        if (!bytes.StartsWith(tag))
        {
            return false;
        }

        var varint = bytes[1..];
        for (var i = 0; i < Math.Min(varint.Length, MaxVarintBytes); i++)
        {
            value |= (long)(varint[i] & ~MoreBytesFollow) << (BitsPerVarintByte * i);
            if (varint[i] < MoreBytesFollow)
            {
                bytes = varint[(i + 1)..];
                return true;
            }
        }

        return false;
    }
}
