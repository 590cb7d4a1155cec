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
    /// <summary>It has no spool, so a failure of the store's reaches the test.</summary>
    public static Receiver NewReceiver(MonitorStore store, StakeoutOptions options = null)
    {
        options ??= new();
        options.Delivery.SpoolEnabled = false;
        return new(store, options, NullLogger<Receiver>.Instance);
    }

    /// <summary>Sends one request, of which no span may be refused.</summary>
    public static Task SendAsync(this Receiver receiver, params IEnumerable<object> spans) =>
        receiver.PostAsync(Traces.Otlp(spans));

    /// <summary>Sends a request with spans or with logs, of which none may be refused.</summary>
    public static async Task PostAsync(this Receiver receiver, string json)
    {
        var request = JsonElement.Parse(json);
        var receiving = OtlpJsonLogs.Matches(request)
            ? receiver.ReceiveLogsAsync(OtlpJsonLogs.Read(request), default)
            : receiver.ReceiveAsync(OtlpJsonSpans.Read(request), default);
        Assert.Equal(0, (await receiving).Count);
    }

    /// <summary>Sends each request to a collector of its own.</summary>
    public static async Task PostEachAsync(
        this MonitorStore store,
        IEnumerable<string> requests,
        StakeoutOptions options = null
    )
    {
        foreach (var request in requests)
        {
            await using var receiver = NewReceiver(store, options);
            await receiver.PostAsync(request);
        }
    }

    public static T[] Shuffled<T>(this IEnumerable<T> items, int seed)
    {
        T[] shuffled = [.. items];
        new Random(seed).Shuffle(shuffled);
        return shuffled;
    }

    /// <summary>Sends each span in a request of its own, to a new collector.</summary>
    public static async Task ReceiveOneByOneAsync(
        this MonitorStore store,
        IEnumerable<object> spans,
        StakeoutOptions options = null
    )
    {
        await using var receiver = NewReceiver(store, options);
        foreach (var span in spans)
        {
            await receiver.SendAsync([span]);
        }
    }

    /// <summary>The spans of <see cref="Traces.Agent"/>, three of them twice, in the seed's order.</summary>
    public static object[] ShuffledAgent(int seed) => Traces.Agent.Concat(Traces.Agent[2..5]).Shuffled(seed);

    /// <summary>The lines of an export, without the one thing that may depend on the order of arrival.</summary>
    public static async Task<string[]> ExportWithoutRevisionsAsync(this MonitorStore store) =>
        Revision().Replace(await store.ExportAsync(), "").Split('\n');

    [GeneratedRegex("\"revision\":[0-9]+")]
    private static partial Regex Revision();
}
