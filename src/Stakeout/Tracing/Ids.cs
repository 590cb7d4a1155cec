using System.Buffers.Binary;

namespace Stakeout.Tracing;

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

    private static string RandomHex(int length)
    {
        Span<byte> bytes = stackalloc byte[length];
        Random.Shared.NextBytes(bytes);
        return Convert.ToHexStringLower(bytes);
    }
}
