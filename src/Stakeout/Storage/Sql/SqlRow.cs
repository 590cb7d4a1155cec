using System.Buffers.Binary;
using System.Data.Common;
using System.Globalization;
using Stakeout.Pricing;

namespace Stakeout.Storage.Sql;

/// <summary>The current row of a reader, with either database's forms of times, money and ids.</summary>
internal sealed class SqlRow(DbDataReader reader) : IRow
{
    private readonly Dictionary<string, int> _ordinals = Enumerable.Range(0, reader.FieldCount).ToDictionary(reader.GetName);

    public string? Text(string column) => (string?)Value(column);

    public string? Json(string column) => Text(column);

    public long? Integer(string column) => Converted(column, Convert.ToInt64);

    public double? Real(string column) => Converted(column, Convert.ToDouble);

    public decimal? Money(string column) =>
        Converted(column, Convert.ToDecimal) is { } money ? CostCalculator.Normalize(money) : null;

    public bool? Flag(string column) => Converted(column, Convert.ToBoolean);

    public DateTimeOffset? Time(string column) =>
        Value(column) switch
        {
            string iso => DateTimeOffset.Parse(iso, CultureInfo.InvariantCulture),
            DateTime time => new DateTimeOffset(time.ToUniversalTime()),
            _ => null,
        };

    public byte[]? Bytes(string column) => (byte[]?)Value(column);

    /// <summary>The ids in a column that holds one or several. SQLite packs them into a blob.</summary>
    public long[] MessageIds(string column) =>
        Value(column) switch
        {
            byte[] packed => Unpack(packed),
            long[] ids => ids,
            long id => [id],
            _ => [],
        };

    private static long[] Unpack(byte[] packed)
    {
        var ids = new long[packed.Length / sizeof(long)];
        for (var i = 0; i < ids.Length; i++)
        {
            ids[i] = BinaryPrimitives.ReadInt64BigEndian(packed.AsSpan(i * sizeof(long)));
        }

        return ids;
    }

    private T? Converted<T>(string column, Func<object, IFormatProvider, T> convert)
        where T : struct => Value(column) is { } value ? convert(value, CultureInfo.InvariantCulture) : null;

    private object? Value(string column)
    {
        var value = reader.GetValue(_ordinals[column]);
        return value is DBNull ? null : value;
    }
}
