using System.Buffers;
using System.Text;
using Stakeout.Privacy;

namespace Stakeout.Otlp;

/// <summary>Bounds what is sent for one trace, as far as that can be done with every span kept.</summary>
/// <remarks>
/// Each call repeats its whole history, so a trace grows with the square of its length. Tempo drops what passes its limit and
/// still answers success, and a run's own span comes last. So within the first half of the budget spans go whole, after that a
/// call goes with only its new messages, and at the end spans go without content. A last share is kept for runs.
/// Not thread-safe.
/// </remarks>
/// <param name="maxBytes">For each trace.</param>
/// <param name="copies">How many times a span holds its content.</param>
internal sealed class TraceBudget(long maxBytes, int copies)
{
    private const int TracesPerGeneration = 10_000;
    private const int ShareForRuns = 8;
    private const int BytesAroundPart = 60;
    private const int BytesOfBareSpan = 1000;
    private const int MaxErrorCharsOverLimit = 200;

    // An error is in the span's status, its exception event and its record. A stack is in the last two.
    private const int CopiesOfError = 3;
    private const int CopiesOfStack = 2;

    // A control character or half of a surrogate pair becomes six, such as \u001B.
    private const int ExtraBytesOfLongEscape = 5;

    private static readonly SearchValues<char> WithShortEscape = SearchValues.Create("\"\\\n\r\t");

    // When the recent one is full it becomes the older, and the traces of that one are forgotten.
    private Dictionary<string, long> _recent = [];
    private Dictionary<string, long> _older = [];

    /// <summary>The records as they may be sent now. Nothing is spent until <see cref="Spend"/>.</summary>
    public Request Fit(List<MonitorRecord> records)
    {
        var request = new Request([], []);
        foreach (var record in records)
        {
            var spent = request.SpentByTrace.TryGetValue(record.TraceId, out var soFar) ? soFar : SpentOn(record.TraceId);
            var (fitted, bytes) = Fit(record, spent);
            request.Records.Add(fitted);
            request.SpentByTrace[record.TraceId] = spent + bytes;
            request.IsShortened |= !ReferenceEquals(fitted, record);
        }

        return request;
    }

    /// <summary>The endpoint has taken the request.</summary>
    public void Spend(Request request)
    {
        if (_recent.Count >= TracesPerGeneration)
        {
            (_older, _recent) = (_recent, []);
        }

        foreach (var (traceId, spent) in request.SpentByTrace)
        {
            _recent[traceId] = spent;
        }
    }

    /// <summary>What follows the model's last reply is new: the rest was on the spans of earlier calls.</summary>
    private static MonitorRecord WithOnlyNewMessages(MonitorRecord record)
    {
        if (record is not StepRecord { ModelCall: { InputMessages.Count: > 1 } call } step)
        {
            return record;
        }

        var prompt = call.InputMessages.ToList();
        var lastReply = prompt.FindLastIndex(message => message.Role == Roles.Assistant);
        var earlier = lastReply < 0 ? prompt.Count - 1 : Math.Min(lastReply + 1, prompt.Count - 1);
        var shorter = call.WithoutFirstMessages(earlier) with { ToolDefinitionsJson = null };
        return step with { ContentState = ContentState.Cut, ModelCall = shorter };
    }

    private static long BytesOf(RecordedMessage message) =>
        message.Parts.Sum(part => BytesAroundPart + BytesInJsonString(part.Text) + Utf8Bytes(part.Json));

    private static long BytesInJsonString(ReadOnlySpan<char> text)
    {
        long bytes = Utf8Bytes(text);
        foreach (var character in text)
        {
            if (WithShortEscape.Contains(character))
            {
                bytes++;
            }
            else if (char.IsControl(character) || char.IsSurrogate(character))
            {
                bytes += ExtraBytesOfLongEscape;
            }
        }

        return bytes;
    }

    private static int Utf8Bytes(ReadOnlySpan<char> text) => Encoding.UTF8.GetByteCount(text);

    private long SpentOn(string traceId) =>
        _recent.TryGetValue(traceId, out var spent) ? spent : _older.GetValueOrDefault(traceId);

    private (MonitorRecord Record, long Bytes) Fit(MonitorRecord record, long spent)
    {
        var bytes = BytesOf(record);
        if (spent + bytes > maxBytes / 2)
        {
            record = WithOnlyNewMessages(record);
            bytes = BytesOf(record);
        }

        var limit = record is RunRecord ? maxBytes : maxBytes - (maxBytes / ShareForRuns);
        if (spent + bytes <= limit)
        {
            return (record, bytes);
        }

        var bare = Bare(record);
        return (bare, BytesOf(bare));
    }

    private long BytesOf(MonitorRecord record)
    {
        var ofError =
            (CopiesOfError * BytesInJsonString(record.Error)) + (CopiesOfStack * BytesInJsonString(record.ErrorStack));
        return BytesOfBareSpan + ofError + BytesOfContent(record);
    }

    private long BytesOfContent(MonitorRecord record)
    {
        long bytes = Utf8Bytes(record.InputsJson) + Utf8Bytes(record.OutputsJson);
        if (record is StepRecord { ModelCall: { } call })
        {
            bytes += Utf8Bytes(call.ToolDefinitionsJson);
            bytes += copies * (call.InputMessages.Sum(BytesOf) + call.OutputMessages.Sum(BytesOf));
        }

        return bytes;
    }

    /// <summary>Without content and stack, and with only the start of its error.</summary>
    private MonitorRecord Bare(MonitorRecord record)
    {
        if (record.ErrorStack is not null || record.Error?.Length > MaxErrorCharsOverLimit)
        {
            var start = record.Error is null ? null : SafeText.Cut(record.Error, MaxErrorCharsOverLimit);
            record = record with { Error = start, ErrorStack = null };
        }

        return BytesOfContent(record) == 0 ? record : record.WithoutContent(ContentState.OverLimit);
    }

    /// <summary>The records of one request, and what each of their traces will have spent once it is taken.</summary>
    internal sealed record Request(List<MonitorRecord> Records, Dictionary<string, long> SpentByTrace)
    {
        public bool IsShortened { get; set; }
    }
}
