using Stakeout.Storage.Rollups;

namespace Stakeout.Tests.Storage.Rollups;

public sealed class LatenciesTests
{
    [Theory]
    [InlineData(1, 0)]
    [InlineData(200, 0)]
    [InlineData(201, 0.01)]
    [InlineData(50_000, 0.01)]
    public void Percentiles_are_within_their_bound_however_they_are_merged(int count, double share)
    {
        var random = new Random(count);
        var values = Enumerable
            .Range(0, count)
            .Select(_ => random.Next(20) == 0 ? 0 : Math.Pow(10, (random.NextDouble() * 12) - 4))
            .ToList();
        var merged = new Latencies();
        foreach (var part in values.GroupBy(_ => (int)Math.Log2(random.Next(1, 1000))))
        {
            merged.AddFrom(Stored(part));
        }

        values.Sort();
        Assert.All(Enumerable.Range(1, 100).Select(percent => percent / 100.0), fraction =>
        {
            var exact = values[(int)Math.Ceiling(fraction * count) - 1];
            Assert.InRange(merged.Percentile(fraction).Value, exact * (1 - share), exact * (1 + share));
        });
    }

    private static BinaryReader Stored(IEnumerable<double> values)
    {
        var latencies = new Latencies();
        values.ToList().ForEach(latencies.Add);
        var bytes = new MemoryStream();
        latencies.Write(new BinaryWriter(bytes));
        return new BinaryReader(new MemoryStream(bytes.ToArray()));
    }
}
