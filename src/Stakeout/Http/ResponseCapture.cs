using System.Globalization;
using System.Text.Json;
using Stakeout.Diagnostics;
using Stakeout.Providers;
using Stakeout.Recording;

namespace Stakeout.Http;

/// <summary>Copies a model call's response as the app reads it, and ends the step.</summary>
/// <remarks>
/// <para>
/// Policy. It never reads ahead of the app. When the body ends it reads the model, the usage and the error at once, since
/// budgets need them; the messages are left to the pipeline. What the body says decides the status before how it ended does:
/// a reply that is complete has succeeded even if the app never asked for the last byte.
/// </para>
/// <para>
/// States. It is <em>copying</em> until the first of: the end of the body, an error, disposal, or the <see cref="StreamWatch"/>
/// abandoning it. Then it has <em>ended</em>, and ignores whatever follows.
/// </para>
/// <para>
/// Threading. The app's reader and the pipeline's thread may both end it, so the copy is under a lock. No member throws.
/// </para>
/// </remarks>
internal sealed class ResponseCapture : OpenStream, IBodyObserver
{
    private const int FirstUnsuccessfulStatus = 300;

    // The runtime does not say which of the two it was.
    private static readonly Failure Unanswered = new(
        RecordStatus.Cancelled,
        Message: "The request was cancelled or timed out before a response."
    );

    private static readonly Failure CutShort = new(
        RecordStatus.Failed,
        Type: "incomplete_response",
        Message: "The response ended before the model had finished."
    );

    private readonly RequestCapture _request;
    private readonly LiveStep _step;

    // Null when no response came.
    private readonly ResponseHead? _head;
    private readonly BodyBuffer _body;
    private readonly Lock _lock = new();
    private long? _firstBytesAt;
    private bool _hasEnded;

    private ResponseCapture(RequestCapture request, LiveStep step, ResponseHead? head)
        : base(step.Recorder.Time)
    {
        _request = request;
        _step = step;
        _head = head;
        _body = new BodyBuffer(Recorder.Options.MaxBodyBytes, head?.Length);
    }

    private enum Ending
    {
        ReachedEnd,

        /// <summary>The app let go of it, or it broke off.</summary>
        Closed,

        /// <summary>The app stopped reading, and never said so.</summary>
        Abandoned,
    }

    public override LiveOperation Operation => _step;

    private Recorder Recorder => _step.Recorder;

    public static void Begin(RequestCapture request, LiveStep step, HttpResponseMessage? response, Exception? error)
    {
        ResponseHead? head = response is null ? null : ResponseHead.Of(response);
        var capture = new ResponseCapture(request, step, head);

        // Known now, since an SDK may retry before it lets go of the failed response.
        if (response is not { IsSuccessStatusCode: true })
        {
            capture.NoteFailedAttempt();
        }

        if (response is null)
        {
            capture.End(Ending.Closed, error);
        }
        else if (head is { Length: 0 })
        {
            capture.End(Ending.ReachedEnd, error);
        }
        else
        {
            response.Content = new TapContent(response.Content, capture);
            step.Recorder.Streams.Add(capture, reader: response.Content);
        }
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
            End(Ending.ReachedEnd, error: null);
        }
    }

    public void OnEnd(Exception? error) => End(error is null ? Ending.ReachedEnd : Ending.Closed, error);

    public void OnClosed() => End(Ending.Closed, error: null);

    public override void Abandon() => End(Ending.Abandoned, error: null);

    public override Outcome? Preview()
    {
        lock (_lock)
        {
            if (_hasEnded)
            {
                return null;
            }

            // From a copy, since the app may read on.
            return Conclude(_body.Copy(), Ending.Abandoned, error: null);
        }
    }

    // For a reply whose own mark of completion is missing or was not kept.
    private static bool LooksFinished(ModelResponse response)
    {
        var hasFinalUsage = !response.Streamed && response.Usage.OutputTokens is not null;
        return response.IsOverLimit || response.Reply.FinishReason is not null || hasFinalUsage;
    }

    private static Failure RefusalOf(ResponseHead head, ModelResponse response)
    {
        var status = head.Status.ToString(CultureInfo.InvariantCulture);
        return new Failure(
            RecordStatus.Failed,
            Type: response.ErrorType ?? head.AwsErrorType ?? status,
            Message: response.ErrorMessage ?? $"HTTP {status} {head.Reason}".TrimEnd()
        );
    }

    private void NoteFailedAttempt() => _request.Http.Attempts.Failed(_step, _request.Uri, _request.Body.Body);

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
            _request.Http.Attempts.End(_request.Content);

            var outcome = Conclude(_body, ending, error);
            var failedAfterGoodStatus = outcome.Status == RecordStatus.Failed && _head?.Status < FirstUnsuccessfulStatus;
            if (failedAfterGoodStatus)
            {
                NoteFailedAttempt();
            }

            Recorder.EndLeaf(_step, outcome);
        }
        catch (Exception e)
        {
            Recorder.Faults.Report(HttpLog.CallNotEnded, e);
        }
    }

    private Outcome Conclude(BodyBuffer encodedBody, Ending ending, Exception? error)
    {
        var end = EndTime(ending);
        var body = encodedBody.Decode(_head?.Encoding);
        var source = new ResponseSource(
            body.Body,
            _head?.MediaType,
            _head?.Status ?? 0,
            _step.Call!.Streamed,
            Recorder.Options.MaxNestingDepth
        );
        var response = ReadSummary(source);

        // With nothing to judge by, the request's wish stands.
        var isEmpty = body.TotalBytes == 0 && !source.IsErrorStatus;
        var call = CallOf(response, streamed: isEmpty ? _step.Call.Streamed : response.Streamed);

        return new Outcome(end, FailureOf(response, ending, error), outputs: default)
        {
            Call = _request.AdjustCall?.Invoke(_step, call) ?? call,
            Content = new WireContent(_request, _request.Body, body, source),
            ToolCallIds = MayStartToolLoop(call) ? ReadToolCallIds(source) : null,
        };
    }

    // An abandoned call ended with its last read, not when that was noticed.
    private RunTimestamp EndTime(Ending ending)
    {
        if (ending == Ending.Abandoned && IdleSince is { } lastRead)
        {
            return _step.Run.Clock.Past(lastRead, after: _step.Start);
        }

        return _step.Run.Clock.Now();
    }

    private ModelCall CallOf(ModelResponse response, bool streamed)
    {
        var call = _step.Call! with
        {
            ResponseModel = response.Model,
            ResponseId = response.Id ?? _head?.AwsRequestId,
            Streamed = streamed,
            FinishReasons = response.FinishReasons,
            Usage = response.Usage,
            HttpStatus = _head?.Status,
            RateLimits = _head?.RateLimits!,
            TimeToFirstChunkMs = streamed ? TimeToFirstBytesMs() : null,
        };
        return ModelCalls.Priced(_step, call, response.CostUsd, response.ExtraUsage);
    }

    private double? TimeToFirstBytesMs()
    {
        if (_firstBytesAt is not { } first)
        {
            return null;
        }

        return Recorder.Time.GetElapsedTime(_step.Start.Timestamp, first).TotalMilliseconds;
    }

    // Finding the tool calls means reading the whole reply on the caller's thread, so it is done only where it can matter.
    private bool MayStartToolLoop(ModelCall call)
    {
        var mayAskForTools = call.FinishReason is not (null or "stop" or "end_turn");
        return Recorder.Loops.IsOn && _step.IsTopOfImplicitRun && mayAskForTools;
    }

    private List<string> ReadToolCallIds(ResponseSource source)
    {
        try
        {
            return ResponseReader.ReadContent(_request.Dialect, source).Reply.Build().ToolCallIds();
        }
        catch (Exception e)
        {
            Recorder.Faults.Report(HttpLog.ToolCallsNotRead, e);
            return [];
        }
    }

    private ModelResponse ReadSummary(ResponseSource source)
    {
        if (Recorder.Options.TokenExtractor is not null)
        {
            source = source with { TokenExtractor = ExtractTokens };
        }

        try
        {
            return ResponseReader.ReadSummary(_request.Dialect, source);
        }
        catch (Exception e)
        {
            Recorder.Faults.Report(HttpLog.ResponseNotRead, e);
            return new ModelResponse(wantsContent: false) { IsComplete = true };
        }
    }

    private TokenUsage? ExtractTokens(JsonElement document)
    {
        try
        {
            return Recorder.Options.TokenExtractor!(_request.Uri, document);
        }
        catch (Exception e)
        {
            Recorder.Faults.Report(HttpLog.TokenExtractorFailed, e);
            return null;
        }
    }

    /// <summary>Null for a call that succeeded.</summary>
    private Failure? FailureOf(ModelResponse response, Ending ending, Exception? error)
    {
        if (_head is { Status: >= FirstUnsuccessfulStatus } head)
        {
            return RefusalOf(head, response);
        }

        if (response.ErrorMessage is not null)
        {
            return new Failure(RecordStatus.Failed, response.ErrorType, response.ErrorMessage);
        }

        if (response.IsComplete)
        {
            return null;
        }

        if (error is not null)
        {
            return Failure.From(error);
        }

        if (_head is null)
        {
            return Unanswered;
        }

        if (ending != Ending.ReachedEnd)
        {
            return Failure.Cancelled;
        }

        return LooksFinished(response) ? null : CutShort;
    }
}
