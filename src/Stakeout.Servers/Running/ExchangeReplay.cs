using System.Globalization;
using System.Net;
using System.Text;
using Stakeout.Hook;
using Stakeout.Http;
using Stakeout.Recording;

namespace Stakeout.Servers.Running;

/// <summary>Shows one process's frames to the ordinary HTTP capture, as if its requests were made here.</summary>
internal sealed class ExchangeReplay(HttpRecorder http, ReplayClock clock) : IDisposable
{
    private readonly Dictionary<long, Call> _open = [];

    public bool RecordsItself { get; private set; }

    public void Apply(CaptureMessage frame) =>
        http.Recorder.Faults.Guard("record a call of the program", () => clock.At(frame.Timestamp, () => Replay(frame)));

    /// <summary>The process is gone, and with it whatever it was still reading.</summary>
    public void Dispose() => _open.Keys.ToList().ForEach(End);

    private static string[] Lines(CaptureMessage frame) => Encoding.UTF8.GetString(frame.Payload).Split('\n');

    private static Exception? Error(CaptureMessage frame) =>
        Lines(frame) switch
        {
            [nameof(OperationCanceledException) or nameof(TaskCanceledException), var message, ..] =>
                new OperationCanceledException(message),
            [nameof(HttpRequestException), var message, ..] => new HttpRequestException(message),
            [_, var message, ..] => new IOException(message),
            _ => null,
        };

    private static HttpResponseMessage Response(string[] lines)
    {
        var response = new HttpResponseMessage((HttpStatusCode)int.Parse(lines[0], CultureInfo.InvariantCulture))
        {
            Content = new StreamContent(Stream.Null),
        };
        foreach (var header in lines.Skip(1).Select(line => line.Split(':', 2)))
        {
            _ =
                response.Headers.TryAddWithoutValidation(header[0], header[^1])
                || response.Content.Headers.TryAddWithoutValidation(header[0], header[^1]);
        }

        return response;
    }

    private void Replay(CaptureMessage frame)
    {
        var call = _open.GetValueOrDefault(frame.Exchange);
        switch (frame.Event)
        {
            case CaptureEvent.RecordsItself:
                RecordsItself = true;
                break;
            case CaptureEvent.Request:
                Begin(frame.Exchange, Lines(frame));
                break;
            case CaptureEvent.RequestBytes:
                call?.RequestBody.OnBytes(frame.Payload);
                break;
            case CaptureEvent.RequestEnd:
                call?.RequestBody.OnEnd(Error(frame));
                break;
            case CaptureEvent.Response when call is not null:
                call.Exchange.Complete(this, call.Request, call.Response = Response(Lines(frame)), null);
                break;
            case CaptureEvent.ResponseBytes:
                call?.ResponseBody?.OnBytes(frame.Payload);
                break;
            case CaptureEvent.Lost:
                http.Recorder.Faults.Report("keep up with the program, and recorded a call only in part or not at all");
                End(frame.Exchange);
                break;
            case CaptureEvent.NoResponse or CaptureEvent.ResponseEnd:
                call?.Exchange.Complete(this, call.Request, null, Error(frame));
                call?.ResponseBody?.OnEnd(Error(frame));
                _open.Remove(frame.Exchange);
                break;
            default:
                End(frame.Exchange);
                break;
        }

        // Only the program knows whether it is still reading, so the stream never counts as idle here.
        call?.ResponseBody?.OnReading();
    }

    private void Begin(long id, string[] lines)
    {
        var request = new HttpRequestMessage(HttpMethod.Post, lines[0]) { Content = new StreamContent(Stream.Null) };
        _ = lines[1].Length > 0 && request.Content.Headers.TryAddWithoutValidation("Content-Encoding", lines[1]);
        if (RequestCapture.Begin(http, this, request, null) is { } exchange)
        {
            _open[id] = new(exchange, request);
        }
    }

    private void End(long id)
    {
        if (_open.Remove(id, out var call))
        {
            call.Exchange.Complete(this, call.Request, null, null);
            call.ResponseBody?.OnClosed();
        }
    }

    private sealed record Call(RequestCapture Exchange, HttpRequestMessage Request)
    {
        public HttpResponseMessage? Response { get; set; }

        public IBodyObserver RequestBody => Exchange;

        public IBodyObserver? ResponseBody => (Response?.Content as TapContent)?.Observer;
    }
}
