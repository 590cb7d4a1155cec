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

    public long? Integer(string column) =>
        Value(column) is { } value ? Convert.ToInt64(value, CultureInfo.InvariantCulture) : null;

    public double? Real(string column) =>
        Value(column) is { } value ? Convert.ToDouble(value, CultureInfo.InvariantCulture) : null;

    public decimal? Money(string column) =>
        Value(column) is { } value ? CostCalculator.Normalize(Convert.ToDecimal(value, CultureInfo.InvariantCulture)) : null;

    public bool? Flag(string column) =>
        Value(column) is { } value ? Convert.ToBoolean(value, CultureInfo.InvariantCulture) : null;

    public DateTimeOffset? Time(string column) =>
        Value(column) switch
        {
            string iso => DateTimeOffset.Parse(iso, CultureInfo.InvariantCulture),
            DateTime time => new DateTimeOffset(time.ToUniversalTime()),
            _ => null,
        };

    public long[] MessageIds(string column) =>
        Value(column) switch
        {
            byte[] packed => [.. packed.Chunk(sizeof(long)).Select(id => BinaryPrimitives.ReadInt64BigEndian(id))],
            long[] ids => ids,
            long id => [id],
            _ => [],
        };

    private object? Value(string column) => reader.GetValue(_ordinals[column]) is var value and not DBNull ? value : null;
}
