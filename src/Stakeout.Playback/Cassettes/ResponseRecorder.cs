using System.Buffers;
using Stakeout.Http;
using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Cassettes;

/// <summary>One live call as it is being recorded. What has arrived can be taken at any time, so a stream that never ends holds nothing up.</summary>
internal sealed class ResponseRecorder(RecordedRequest request, TimeProvider time) : IBodyObserver
{
    private readonly long _startedAt = time.GetTimestamp();
    private readonly ArrayBufferWriter<byte> _body = new();
    private readonly List<(int Bytes, double Ms)> _arrivals = [];
    private WireResponse? _head;
    private string? _encoding,
        _error;

    public bool IsTooLarge { get; private set; }

    public void OnAnswered(HttpResponseMessage? response, Exception? error)
    {
        OnHead(response, error);
        response?.Content = new TapContent(response.Content, this);
    }

    /// <summary>A call that was cancelled before any answer leaves nothing to replay.</summary>
    public void OnHead(HttpResponseMessage? response, Exception? error)
    {
        lock (_body)
        {
            _encoding = response is null ? null : ResponseHead.ContentEncoding(response.Content);
            _error = error?.Message;
            _head =
                response is not null
                    ? new(
                        (int)response.StatusCode,
                        [
                            .. response
                                .Headers.NonValidated.Concat(response.Content.Headers.NonValidated)
                                .Select(h => KeyValuePair.Create(h.Key, h.Value.ToString())),
                        ],
                        []
                    )
                : error is HttpRequestException ? new(0, [], [])
                : null;
        }
    }

    /// <summary>Not yet scrubbed.</summary>
    public Interaction? SoFar()
    {
        lock (_body)
        {
            var body = Bodies.Decode(_body.WrittenSpan.ToArray(), _encoding);
            var (end, arrival) = (0L, 0);
            List<double> times = [];
            foreach (var chunk in _arrivals.Count == 0 ? [] : Bodies.Chunks(body))
            {
                // In proportion, for a body that was compressed.
                for (
                    end += chunk.Length;
                    arrival < _arrivals.Count - 1 && _arrivals[arrival].Bytes < end * _body.WrittenCount / body.Length;

                )
                {
                    arrival++;
                }

                times.Add(Math.Round(_arrivals[arrival].Ms));
            }

            return _head is null || IsTooLarge
                ? null
                : new(request, _head with { Body = body, ChunkMs = times, Error = _error });
        }
    }

    public void OnReading() { }

    public void OnBytes(ReadOnlySpan<byte> bytes)
    {
        lock (_body)
        {
            if (!bytes.IsEmpty && !(IsTooLarge |= _body.WrittenCount + bytes.Length > Bodies.MaxBytes))
            {
                _body.Write(bytes);
                _arrivals.Add((_body.WrittenCount, time.GetElapsedTime(_startedAt).TotalMilliseconds));
            }
        }
    }

    public void OnEnd(Exception? error) => _error = error is IOException or HttpRequestException ? error.Message : _error;

    public void OnClosed() { }
}
