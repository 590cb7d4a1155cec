using System.Buffers.Binary;
using System.Globalization;

namespace Stakeout.Sinks.Sqlite;

/// <summary>The forms of the values for which SQLite has no type.</summary>
internal static class SqliteValues
{
    /// <summary>Fixed-width ISO text to the microsecond, so that text order is time order.</summary>
    public static string Time(DateTimeOffset time) => string.Create(27, time.UtcDateTime, static (text, utc) =>
        {
            Span<char> roundTrip = stackalloc char[28];
            utc.TryFormat(roundTrip, out _, "O", CultureInfo.InvariantCulture);
            roundTrip[..26].CopyTo(text);
            text[26] = 'Z';
        });

    public static byte[] Ids(ReadOnlySpan<long> ids)
    {
        var packed = new byte[ids.Length * sizeof(long)];
        for (var i = 0; i < ids.Length; i++)
        {
            BinaryPrimitives.WriteInt64BigEndian(packed.AsSpan(i * sizeof(long)), ids[i]);
        }

        return packed;
    }
}
