using System.Buffers;
using Stakeout.Http;
using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Cassettes;

/// <summary>
/// One live call as it is being recorded. The app's thread adds what it reads. Any thread can take what has arrived at any
/// time, so a stream that never ends holds nothing up.
/// </summary>
internal sealed class ResponseRecorder(RecordedRequest request, TimeProvider time) : IBodyObserver
{
    private readonly long _startedAt = time.GetTimestamp();
    private readonly Lock _lock = new();
    private readonly ArrayBufferWriter<byte> _body = new();
    private readonly List<Arrival> _arrivals = [];
    private WireResponse? _head;
    private string? _encoding;
    private string? _error;

    public bool IsTooLarge { get; private set; }

    public void OnAnswered(HttpResponseMessage? response, Exception? error)
    {
        lock (_lock)
        {
            _error = error?.Message;
            _head = HeadOf(response, error);
            _encoding = response is null ? null : ResponseHead.ContentEncoding(response.Content);
        }

        response?.Content = new TapContent(response.Content, this);
    }

    /// <summary>Not yet scrubbed. Null while there is nothing to replay.</summary>
    public Interaction? SoFar()
    {
        lock (_lock)
        {
            if (_head is null || IsTooLarge)
            {
                return null;
            }

            var body = Bodies.Decode(_body.WrittenSpan.ToArray(), _encoding);
            return new Interaction(request, _head with { Body = body, ChunkMs = ChunkTimes(body), Error = _error });
        }
    }

    public void OnReading() { }

    public void OnBytes(ReadOnlySpan<byte> bytes)
    {
        if (bytes.IsEmpty)
        {
            return;
        }

        lock (_lock)
        {
            IsTooLarge |= _body.WrittenCount + bytes.Length > Bodies.MaxBytes;
            if (IsTooLarge)
            {
                return;
            }

            _body.Write(bytes);
            _arrivals.Add(new Arrival(_body.WrittenCount, time.GetElapsedTime(_startedAt).TotalMilliseconds));
        }
    }

    public void OnEnd(Exception? error)
    {
        // Only a broken connection is part of the response. A cancellation is the app's own doing.
        if (error is IOException or HttpRequestException)
        {
            _error = error.Message;
        }
    }

    public void OnClosed() { }

    /// <summary>Null for a call that was cancelled before any answer, which leaves nothing to replay.</summary>
    private static WireResponse? HeadOf(HttpResponseMessage? response, Exception? error)
    {
        if (response is null)
        {
            return error is HttpRequestException ? WireResponse.None : null;
        }

        var headers = response
            .Headers.NonValidated.Concat(response.Content.Headers.NonValidated)
            .Select(header => KeyValuePair.Create(header.Key, header.Value.ToString()));
        return new WireResponse((int)response.StatusCode, [.. headers], Body: []);
    }

    /// <summary>When the last byte of each chunk arrived.</summary>
    private List<double> ChunkTimes(byte[] decodedBody)
    {
        if (_arrivals.Count == 0)
        {
            return [];
        }

        List<double> times = [];
        var decodedEnd = 0L;
        var arrival = 0;
        foreach (var chunk in Bodies.Chunks(decodedBody))
        {
            decodedEnd += chunk.Length;

            // In proportion, for a body that was compressed.
            var receivedEnd = decodedEnd * _body.WrittenCount / decodedBody.Length;
            while (arrival < _arrivals.Count - 1 && _arrivals[arrival].BytesSoFar < receivedEnd)
            {
                arrival++;
            }

            times.Add(Math.Round(_arrivals[arrival].Ms));
        }

        return times;
    }

    private readonly record struct Arrival(int BytesSoFar, double Ms);
}
