using System.Globalization;
using Stakeout.Diagnostics;
using Stakeout.Providers;
using Stakeout.Recording;

namespace Stakeout.Http;

/// <summary>Copies a model call's response as the app reads it, and ends the step. No member throws.</summary>
internal sealed class ResponseCapture : OpenStream, IBodyObserver
{
    // The runtime does not say which of the two it was.
    private static readonly Failure Unanswered = new(
        RecordStatus.Cancelled,
        Message: "The request was cancelled or timed out before a response."
    );
    private static readonly Failure CutShort = new(
        RecordStatus.Failed,
        "incomplete_response",
        "The response ended before the model had finished."
    );

    private readonly RequestCapture _exchange;
    private readonly LiveStep _step;
    private readonly HttpContent _requestContent;
    private readonly BodyBuffer _requestBody;
    private readonly ResponseHead? _head;
    private readonly BodyBuffer _body;
    private readonly Lock _lock = new();
    private long? _firstBytesAt;
    private bool _hasEnded;

    private ResponseCapture(
        RequestCapture exchange,
        LiveStep step,
        HttpContent requestContent,
        BodyBuffer requestBody,
        ResponseHead? head
    )
        : base(step.Recorder.Time)
    {
        (_exchange, _step, _requestContent, _requestBody, _head) = (exchange, step, requestContent, requestBody, head);
        _body = new BodyBuffer(Recorder.Options.MaxBodyBytes, head?.Length);
    }

    private enum Ending
    {
        ReachedEnd,
        Closed,
        Abandoned,
    }

    public override LiveOperation Recording => _step;

    private Recorder Recorder => _step.Recorder;

    public static void Begin(
        RequestCapture exchange,
        LiveStep step,
        HttpContent requestContent,
        BodyBuffer requestBody,
        HttpResponseMessage? response,
        Exception? error
    )
    {
        var capture = new ResponseCapture(
            exchange,
            step,
            requestContent,
            requestBody,
            response is null ? null : ResponseHead.Of(response)
        );

        // Known now, since an SDK may retry before it lets go of the failed response.
        if (response is not { IsSuccessStatusCode: true })
        {
            exchange.Http.Attempts.Failed(step, exchange.Uri, requestBody.Body);
        }

        if (response is null || capture._head?.Length == 0)
        {
            capture.End(response is null ? Ending.Closed : Ending.ReachedEnd, error);
            return;
        }

        response.Content = new TapContent(response.Content, capture);
        step.Recorder.Streams.Add(capture, response.Content);
    }

    public void OnReading() => BeginRead();

    public void OnBytes(ReadOnlySpan<byte> bytes)
    {
        EndRead();
        lock (_lock)
        {
            if (_hasEnded || bytes.IsEmpty)
            {
                return;
            }

            _firstBytesAt ??= IdleSince;
            _body.Append(bytes);
        }

        // A reader that knows the length need never ask for the end.
        if (_body.TotalBytes == _head?.Length)
        {
            End(Ending.ReachedEnd, null);
        }
    }

    public void OnEnd(Exception? error) => End(error is null ? Ending.ReachedEnd : Ending.Closed, error);

    public void OnClosed() => End(Ending.Closed, null);

    public override void Abandon() => End(Ending.Abandoned, null);

    public override Outcome? Preview()
    {
        lock (_lock)
        {
            return _hasEnded ? null : Conclude(_body.Copy(), Ending.Abandoned, null);
        }
    }

    private void End(Ending ending, Exception? error)
    {
        lock (_lock)
        {
            if (_hasEnded)
            {
                return;
            }

            _hasEnded = true;
        }

        try
        {
            Recorder.Streams.Remove(this);
            _exchange.Http.Attempts.End(_requestContent);
            var outcome = Conclude(_body, ending, error);
            if (outcome.Status == RecordStatus.Failed && _head?.Status < 300)
            {
                _exchange.Http.Attempts.Failed(_step, _exchange.Uri, _requestBody.Body);
            }

            Recorder.EndLeaf(_step, outcome);
        }
        catch (Exception e)
        {
            Recorder.Faults.Report("end a model call", e);
        }
    }

    private Outcome Conclude(BodyBuffer body, Ending ending, Exception? error)
    {
        var clock = _step.Run.Clock;
        var end = ending == Ending.Abandoned && IdleSince is { } lastRead ? clock.Past(lastRead, _step.Start) : clock.Now();
        body = body.Decode(_head?.Encoding);
        var source = new ResponseSource(
            body.Body,
            _head?.MediaType,
            _head?.Status ?? 0,
            _step.Call!.Streamed,
            Recorder.Options.MaxNestingDepth
        );
        var response = Read(source with { TokenExtractor = Recorder.Options.TokenExtractor is null ? null : ExtractTokens });
        var streamed = body.TotalBytes == 0 && !source.IsErrorStatus ? _step.Call.Streamed : response.Streamed;
        var call = _step.Call with
        {
            ResponseModel = response.Model,
            ResponseId = response.Id ?? _head?.AwsRequestId,
            Streamed = streamed,
            FinishReasons = response.FinishReasons,
            Usage = response.Usage,
            HttpStatus = _head?.Status,
            RateLimits = _head?.RateLimits!,
            TimeToFirstChunkMs =
                streamed && _firstBytesAt is { } first
                    ? Recorder.Time.GetElapsedTime(_step.Start.Timestamp, first).TotalMilliseconds
                    : null,
        };
        call = ModelCalls.Priced(_step, call, response.CostUsd, response.ExtraUsage);
        return new(end, FailureOf(response, ending, error), default)
        {
            Call = _exchange.AdjustCall?.Invoke(_step, call) ?? call,
            Content = new WireContent(_exchange, _requestBody, body, source),
            ToolCallIds =
                Recorder.Loops.IsOn
                && _step.Parent is LiveRun { IsImplicit: true }
                && call.FinishReason is not (null or "stop" or "end_turn")
                    ? ToolCallIds(source)
                    : null,
        };
    }

    private List<string> ToolCallIds(ResponseSource source)
    {
        List<string> ids = [];
        Recorder.Faults.Guard("read a response's tool calls", () =>
            ids.AddRange(ResponseReader.ReadContent(_exchange.Dialect, source).Reply.Build().ToolCallIds())
        );
        return ids;
    }

    private ModelResponse Read(ResponseSource source)
    {
        try
        {
            return ResponseReader.ReadSummary(_exchange.Dialect, source);
        }
        catch (Exception e)
        {
            Recorder.Faults.Report("read a response, and recorded the call without usage", e);
            return new ModelResponse(wantsContent: false) { IsComplete = true };
        }
    }

    private TokenUsage? ExtractTokens(System.Text.Json.JsonElement document)
    {
        try
        {
            return Recorder.Options.TokenExtractor!(_exchange.Uri, document);
        }
        catch (Exception e)
        {
            Recorder.Faults.Report("call TokenExtractor", e);
            return null;
        }
    }

    private Failure? FailureOf(ModelResponse response, Ending ending, Exception? error)
    {
        if (_head is { Status: >= 300 } head)
        {
            var status = head.Status.ToString(CultureInfo.InvariantCulture);
            return new(
                RecordStatus.Failed,
                response.ErrorType ?? head.AwsErrorType ?? status,
                response.ErrorMessage ?? $"HTTP {status} {head.Reason}".TrimEnd()
            );
        }

        return response switch
        {
            { ErrorMessage: not null } => new(RecordStatus.Failed, response.ErrorType, response.ErrorMessage),
            { IsComplete: true } => null,
            _ when error is not null => Failure.From(error),
            _ when _head is null => Unanswered,
            _ when ending != Ending.ReachedEnd => Failure.Cancelled,
            { IsOverLimit: true } or { Reply.FinishReason: not null } or { Usage.OutputTokens: not null, Streamed: false } =>
                null,
            _ => CutShort,
        };
    }
}
