using System.Text;
using System.Threading.Channels;
using Microsoft.AspNetCore.Http;

namespace Stakeout.Tests.Collector.Receiving;

public sealed class StalledUploadTests : IAsyncDisposable
{
    private readonly IngestRig _rig = new();
    private readonly Upload _upload = new();

    [Fact]
    public async Task An_upload_that_is_silent_for_five_seconds_is_cut_off()
    {
        var answering = PostAsync();
        await _upload.SendAsync("{");

        _rig.Time.Advance(TimeSpan.FromSeconds(5));

        var response = await answering;
        Assert.Equal(StatusCodes.Status503ServiceUnavailable, response.Status);
        Assert.Equal("2", response.RetryAfter);
        Assert.Contains("body stalled", response.Text);
    }

    [Fact]
    public async Task A_slow_upload_that_keeps_coming_is_taken()
    {
        var answering = PostAsync();

        foreach (var part in new[] { "{", " ", " ", "}" })
        {
            _rig.Time.Advance(TimeSpan.FromSeconds(4));
            await _upload.SendAsync(part);
        }

        _upload.End();

        var response = await answering;
        Assert.Equal(StatusCodes.Status200OK, response.Status);
    }

    [Fact]
    public async Task A_slow_upload_gives_way_after_ten_seconds_if_others_wait()
    {
        _ = _rig.Budget.Large.TryTakeAsync(_rig.Budget.Large.Capacity, held: 0, CancellationToken.None);
        _ = _rig.Budget.Large.TryTakeAsync(1, held: 0, CancellationToken.None);
        var answering = PostAsync();
        foreach (var part in new[] { "{", " " })
        {
            _rig.Time.Advance(TimeSpan.FromSeconds(4));
            await _upload.SendAsync(part);
        }

        _rig.Time.Advance(TimeSpan.FromSeconds(4));
        _upload.Send(" ");

        var response = await answering;
        Assert.Equal(StatusCodes.Status503ServiceUnavailable, response.Status);
        Assert.Contains("too slowly", response.Text);
    }

    [Fact]
    public async Task A_stalled_upload_does_not_hold_what_it_only_announced()
    {
        _ = IngestRig.PostAsync(_rig.Ingest.AnswerTracesAsync, _upload, announced: 10 * 1024 * 1024);
        await _upload.SendAsync("{");

        var large = _rig.Budget.Large;
        Assert.True(await large.TryTakeAsync(large.Capacity, held: 0, new CancellationToken(canceled: true)));
    }

    public async ValueTask DisposeAsync()
    {
        await _upload.DisposeAsync();
        await _rig.DisposeAsync();
    }

    private Task<Answer> PostAsync() => IngestRig.PostAsync(_rig.Ingest.AnswerTracesAsync, _upload);

    /// <summary>A request's body that arrives as the test sends it.</summary>
    private sealed class Upload : MemoryStream
    {
        private readonly Channel<string> _parts = Channel.CreateUnbounded<string>();
        private TaskCompletionSource _nextRead;

        /// <summary>Returns once the collector has taken the part, and waits for the next.</summary>
        public Task SendAsync(string part)
        {
            _nextRead = new(TaskCreationOptions.RunContinuationsAsynchronously);
            Send(part);
            return _nextRead.Task.WaitAsync(IngestRig.Patience);
        }

        public void Send(string part) => _parts.Writer.TryWrite(part);

        public void End() => Send("");

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            _nextRead?.TrySetResult();
            var part = await _parts.Reader.ReadAsync(cancellationToken);
            return Encoding.UTF8.GetBytes(part, buffer.Span);
        }
    }
}
