using System.Text;
using System.Threading.Channels;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Stakeout.Collector.Receiving;

namespace Stakeout.Tests.Collector.Receiving;

public sealed class StalledUploadTests : IDisposable
{
    // Only so that a failing test ends.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly CollectorDatabase _database = new();
    private readonly FakeTimeProvider _time = new();
    private readonly Upload _upload = new();
    private readonly MemoryStream _answer = new();

    [Fact]
    public async Task An_upload_that_is_silent_for_five_seconds_is_cut_off()
    {
        var answering = PostAsync();
        await _upload.SendAsync("{");

        _time.Advance(TimeSpan.FromSeconds(5));

        var response = await answering.WaitAsync(Patience);
        Assert.Equal(StatusCodes.Status503ServiceUnavailable, response.StatusCode);
        Assert.Equal("2", response.Headers.RetryAfter);
        Assert.Contains("body stalled", Encoding.UTF8.GetString(_answer.ToArray()));
    }

    [Fact]
    public async Task A_slow_upload_that_keeps_coming_is_taken()
    {
        var answering = PostAsync();

        foreach (var part in new[] { "{", " ", " ", "}" })
        {
            _time.Advance(TimeSpan.FromSeconds(4));
            await _upload.SendAsync(part);
        }

        _upload.End();

        var response = await answering.WaitAsync(Patience);
        Assert.Equal(StatusCodes.Status200OK, response.StatusCode);
    }

    public void Dispose()
    {
        _upload.Dispose();
        _answer.Dispose();
        _database.Dispose();
    }

    private async Task<HttpResponse> PostAsync()
    {
        var context = new DefaultHttpContext();
        context.Request.ContentType = "application/json";
        context.Request.Body = _upload;
        context.Response.Body = _answer;
        await using var receiver = Arrivals.NewReceiver(_database.Store);
        var ingest = new HttpIngest(receiver, new(), new(), new() { TimeProvider = _time }, NullLogger<Receiver>.Instance);
        await ingest.AnswerTracesAsync(context);
        return context.Response;
    }

    /// <summary>A request's body that arrives as the test sends it.</summary>
    private sealed class Upload : MemoryStream
    {
        private readonly Channel<string> _parts = Channel.CreateUnbounded<string>();
        private TaskCompletionSource _nextRead;

        /// <summary>Returns once the collector has taken the part, and waits for the next.</summary>
        public Task SendAsync(string part)
        {
            _nextRead = new(TaskCreationOptions.RunContinuationsAsynchronously);
            _parts.Writer.TryWrite(part);
            return _nextRead.Task.WaitAsync(Patience);
        }

        public void End() => _parts.Writer.TryWrite("");

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            _nextRead?.TrySetResult();
            var part = await _parts.Reader.ReadAsync(cancellationToken);
            return Encoding.UTF8.GetBytes(part, buffer.Span);
        }
    }
}
