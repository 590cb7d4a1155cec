using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging.Abstractions;
using Stakeout.Collector.Receiving;
using Stakeout.Collector.Spans;
using Stakeout.Storage;

namespace Stakeout.Tests.Collector;

/// <summary>Spans that reach a collector, without its web server.</summary>
internal static partial class Arrivals
{
    public static Receiver NewReceiver(MonitorStore store, StakeoutOptions options = null) =>
        new(store, options ?? new(), NullLogger<Receiver>.Instance);

    /// <summary>Sends one request, of which no span may be refused.</summary>
    public static async Task SendAsync(this Receiver receiver, params IEnumerable<object> spans)
    {
        var request = JsonElement.Parse(Traces.Otlp(spans));
        var rejections = await receiver.ReceiveAsync(OtlpJsonSpans.Read(request), default);
        Assert.Equal(0, rejections.Count);
    }

    /// <summary>Sends each span in a request of its own, to a new collector.</summary>
    public static async Task ReceiveOneByOneAsync(
        this MonitorStore store,
        IEnumerable<object> spans,
        StakeoutOptions options = null
    )
    {
        using var receiver = NewReceiver(store, options);
        foreach (var span in spans)
        {
            await receiver.SendAsync([span]);
        }
    }

    /// <summary>The spans of <see cref="Traces.Agent"/>, three of them twice, in the seed's order.</summary>
    public static object[] ShuffledAgent(int seed)
    {
        object[] spans = [.. Traces.Agent, .. Traces.Agent[2..5]];
        new Random(seed).Shuffle(spans);
        return spans;
    }

    /// <summary>The lines of an export, without the one thing that may depend on the order of arrival.</summary>
    public static async Task<string[]> ExportWithoutRevisionsAsync(this MonitorStore store) =>
        Revision().Replace(await store.ExportAsync(), "").Split('\n');

    [GeneratedRegex("\"revision\":[0-9]+")]
    private static partial Regex Revision();
}
