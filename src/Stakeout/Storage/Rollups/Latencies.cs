using System.Runtime.InteropServices;

namespace Stakeout.Storage.Rollups;

/// <summary>Latencies for percentiles: each value while they are few, and then how many fall into each of a row of bins.</summary>
/// <remarks>
/// Each bin is a fixed factor wider than the one before, as in DDSketch. So any percentile is within a fixed share of the true
/// one, and merging loses nothing.
/// </remarks>
internal sealed class Latencies
{
    public const int MaxExact = 200;

    // The middle of a bin is then within 0.8% of all of it.
    private const double BinFactor = 1.016;
    private const int BinOfZero = int.MinValue;

    private static readonly double LogOfFactor = Math.Log(BinFactor);

    private List<double>? _values = [];
    private Dictionary<int, long>? _bins;
    private double _sum;
    private double _least = double.MaxValue;
    private double _most = double.MinValue;

    public long Count { get; private set; }

    public bool AreExact => _bins is null;

    public double? Mean => Count == 0 ? null : _sum / Count;

    public void Add(double milliseconds)
    {
        AddToSums(count: 1, sum: milliseconds, least: milliseconds, most: milliseconds);
        if (_values is { Count: < MaxExact })
        {
            _values.Add(milliseconds);
            return;
        }

        AddToBin(BinOf(milliseconds), count: 1);
    }

    /// <summary>By nearest rank. Null if there is no value.</summary>
    public double? Percentile(double fraction)
    {
        if (Count == 0)
        {
            return null;
        }

        var rank = (long)Math.Ceiling(fraction * Count);
        if (_values is not null)
        {
            _values.Sort();
            return _values[(int)rank - 1];
        }

        foreach (var (bin, count) in _bins!.OrderBy(entry => entry.Key))
        {
            rank -= count;
            if (rank <= 0)
            {
                return Math.Clamp(MiddleOf(bin), _least, _most);
            }
        }

        return _most;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(Count);
        if (_values is not null)
        {
            _values.ForEach(writer.Write);
            return;
        }

        writer.Write(_sum);
        writer.Write(_least);
        writer.Write(_most);
        writer.Write7BitEncodedInt(_bins!.Count);
        foreach (var (bin, count) in _bins)
        {
            writer.Write7BitEncodedInt(bin);
            writer.Write7BitEncodedInt64(count);
        }
    }

    /// <summary>Adds what <see cref="Write"/> wrote.</summary>
    public void AddFrom(BinaryReader reader)
    {
        var count = reader.Read7BitEncodedInt64();
        if (count <= MaxExact)
        {
            for (var i = 0; i < count; i++)
            {
                Add(reader.ReadDouble());
            }

            return;
        }

        AddToSums(count, sum: reader.ReadDouble(), least: reader.ReadDouble(), most: reader.ReadDouble());
        for (var bins = reader.Read7BitEncodedInt(); bins > 0; bins--)
        {
            AddToBin(bin: reader.Read7BitEncodedInt(), count: reader.Read7BitEncodedInt64());
        }
    }

    private static int BinOf(double milliseconds) =>
        milliseconds > 0 ? (int)Math.Ceiling(Math.Log(milliseconds) / LogOfFactor) : BinOfZero;

    private static double MiddleOf(int bin) => bin == BinOfZero ? 0 : 2 * Math.Pow(BinFactor, bin) / (BinFactor + 1);

    private void AddToSums(long count, double sum, double least, double most)
    {
        Count += count;
        _sum += sum;
        _least = Math.Min(_least, least);
        _most = Math.Max(_most, most);
    }

    private void AddToBin(int bin, long count)
    {
        _bins ??= [];
        CollectionsMarshal.GetValueRefOrAddDefault(_bins, bin, out _) += count;
        if (_values is { } values)
        {
            _values = null;
            values.ForEach(value => AddToBin(BinOf(value), count: 1));
        }
    }
}
