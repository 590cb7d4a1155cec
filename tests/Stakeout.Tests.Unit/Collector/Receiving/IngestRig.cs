using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;
using Stakeout.Collector.Receiving;

namespace Stakeout.Tests.Collector.Receiving;

internal sealed record Answer(int Status, string RetryAfter, string Text);

/// <summary>The collector's handlers without a web server, on a fake clock, with a budget of 30 MB.</summary>
internal sealed class IngestRig : IAsyncDisposable
{
    // Only so that a failing test ends.
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly CollectorDatabase _database = new();
    private readonly Receiver _receiver;

    public IngestRig()
    {
        _receiver = Arrivals.NewReceiver(_database.Store);
        Ingest = new(_receiver, Budget, Metrics, Refused, new() { TimeProvider = Time }, new Logger<Receiver>(Log));
    }

    public FakeTimeProvider Time { get; } = new();

    public MemoryBudget Budget { get; } = new(30 * 1024 * 1024);

    public DiscardedMetrics Metrics { get; } = new();

    public RefusedRequests Refused { get; } = new();

    public TestLog Log { get; } = new();

    public HttpIngest Ingest { get; }

    public static async Task<Answer> PostAsync(RequestDelegate handler, Stream body, long? announced = null)
    {
        using var answer = new MemoryStream();
        var context = new DefaultHttpContext();
        context.Request.ContentType = "application/json";
        context.Request.ContentLength = announced;
        context.Request.Body = body;
        context.Response.Body = answer;
        await handler(context).WaitAsync(Patience);
        return new(context.Response.StatusCode, context.Response.Headers.RetryAfter, Encoding.UTF8.GetString(answer.ToArray()));
    }

    public static Task<Answer> PostAsync(RequestDelegate handler, string body) =>
        PostAsync(handler, new MemoryStream(Encoding.UTF8.GetBytes(body)));

    public async ValueTask DisposeAsync()
    {
        await _receiver.DisposeAsync();
        _database.Dispose();
    }
}
