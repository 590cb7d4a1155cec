using System.Buffers.Binary;
using System.Globalization;

namespace Stakeout.Sinks.Sqlite;

/// <summary>The forms of the values for which SQLite has no type.</summary>
internal static class SqliteValues
{
    // 2026-01-02T03:04:05.1234567Z, which the runtime writes far faster than a custom format.
    private const int RoundTripLength = 28;

    // 2026-01-02T03:04:05.123456Z
    private const int TimeLength = 27;

    /// <summary>Fixed-width ISO text to the microsecond, so that text order is time order.</summary>
    public static string Time(DateTimeOffset time) => string.Create(TimeLength, time.UtcDateTime, WriteTime);

    /// <summary>Message ids as a blob, eight bytes each.</summary>
    public static byte[] Ids(ReadOnlySpan<long> ids)
    {
        var packed = new byte[ids.Length * sizeof(long)];
        for (var i = 0; i < ids.Length; i++)
        {
            BinaryPrimitives.WriteInt64BigEndian(packed.AsSpan(i * sizeof(long)), ids[i]);
        }

        return packed;
    }

    private static void WriteTime(Span<char> text, DateTime utc)
    {
        Span<char> roundTrip = stackalloc char[RoundTripLength];
        utc.TryFormat(roundTrip, out _, "O", CultureInfo.InvariantCulture);
        roundTrip[..TimeLength].CopyTo(text);
        text[^1] = 'Z';
    }
}
