using Stakeout.Analysis.Files;

namespace Stakeout.Collector.Spans;

/// <summary>
/// Reads a span's ids, times and codes, whatever its encoding. A <c>member</c> is the name to blame in an error.
/// </summary>
internal static class SpanValues
{
    public const int TraceIdBytes = 16;
    public const int SpanIdBytes = 8;
    public const int NanosecondsPerMicrosecond = 1000;
    public const int OtlpErrorStatus = 2;

    private const int OtlpServerKind = 2;
    private const int OtlpConsumerKind = 5;
    private const int OtlpRemoteParentFlag = 0x200;

    /// <summary>Whether OTLP's kind or flags say that the span's parent is in another process.</summary>
    public static bool IsEntryByOtlp(long kind, long flags) =>
        kind is OtlpServerKind or OtlpConsumerKind || (flags & OtlpRemoteParentFlag) != 0;

    /// <summary>The time, cut to the microseconds that a store keeps.</summary>
    public static DateTimeOffset Time(decimal? unixNanoseconds, string member)
    {
        if (unixNanoseconds is not (> 0 and <= ulong.MaxValue))
        {
            throw new InputException($"A span's {member} is missing or is not a time.");
        }

        var microseconds = (long)(unixNanoseconds.Value / NanosecondsPerMicrosecond);
        return DateTimeOffset.UnixEpoch.AddTicks(microseconds * TimeSpan.TicksPerMicrosecond);
    }

    public static string TraceId(string? text, string member) => Id(text, TraceIdBytes, member) ?? throw Missing(member);

    public static string SpanId(string? text, string member) => Id(text, SpanIdBytes, member) ?? throw Missing(member);

    public static string? ParentSpanId(string? text, string member) => Id(text, SpanIdBytes, member);

    /// <summary>Takes hexadecimal in either case, also without leading zeros, and base64. Null for none or all zeros.</summary>
    public static string? Id(string? text, int bytes, string member, string owner = "A span")
    {
        if (text is null)
        {
            return null;
        }

        var id = FromHex(text, bytes) ?? FromBase64(text, bytes);
        if (id is null)
        {
            throw new InputException($"{owner}'s {member} is not {bytes} bytes in hexadecimal or base64.");
        }

        return id.AsSpan().ContainsAnyExcept('0') ? id : null;
    }

    private static InputException Missing(string member) => new($"A span has no {member}.");

    private static string? FromHex(string text, int bytes)
    {
        var digits = 2 * bytes;
        if (text.Length > digits || !text.All(char.IsAsciiHexDigit))
        {
            return null;
        }

        return text.ToLowerInvariant().PadLeft(digits, '0');
    }

    // Protobuf's JSON mapping allows the URL-safe alphabet, and leaves padding optional.
    private static string? FromBase64(string text, int bytes)
    {
        var paddedLength = (text.Length + 3) / 4 * 4;
        var standard = text.Replace('-', '+').Replace('_', '/').PadRight(paddedLength, '=');
        Span<byte> decoded = stackalloc byte[bytes];
        if (!Convert.TryFromBase64String(standard, decoded, out var length) || length != bytes)
        {
            return null;
        }

        return Convert.ToHexStringLower(decoded);
    }
}
