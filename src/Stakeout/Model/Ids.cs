using System.Buffers.Binary;

namespace Stakeout;

/// <summary>Ids begin with the time, so that a store's indexes grow at one end.</summary>
internal static class Ids
{
    public static string NewRunId(DateTimeOffset time)
    {
        Span<byte> bytes = stackalloc byte[16];
        BinaryPrimitives.WriteInt64BigEndian(bytes, time.ToUnixTimeMilliseconds() << 16);
        Random.Shared.NextBytes(bytes[6..]);
        return Convert.ToHexStringLower(bytes);
    }

    public static string StepId(string runId, string spanId) => string.Concat(runId.AsSpan(0, 16), spanId);

    public static string NewTraceId() => RandomHex(16);

    public static string NewSpanId() => RandomHex(8);

    /// <summary>The same for the same text, so that what another tool recorded can be read twice.</summary>
    public static string DerivedRunId(DateTimeOffset time, string from) =>
        $"{time.ToUnixTimeMilliseconds():x12}{Digest.Hex(from, 10)}";

    /// <inheritdoc cref="DerivedRunId"/>
    public static string DerivedSpanId(string from) => Digest.Hex(from, 8);

    private static string RandomHex(int length)
    {
        Span<byte> bytes = stackalloc byte[length];
        Random.Shared.NextBytes(bytes);
        return Convert.ToHexStringLower(bytes);
    }
}
