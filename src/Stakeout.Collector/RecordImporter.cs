using System.Text;
using Stakeout.Analysis.Files;
using Stakeout.Json;
using Stakeout.Privacy;
using Stakeout.Recording;

namespace Stakeout.Collector;

/// <summary>The one door for records made elsewhere: checked, then redacted by the settings in force. Thread-safe.</summary>
/// <param name="options">The settings.</param>
/// <param name="keepsLengths">For Stakeout's own records, which were cut when they were recorded.</param>
internal sealed class RecordImporter(StakeoutOptions options, bool keepsLengths)
{
    private const int MaxIdChars = 128;

    private readonly ContentSanitizer _sanitizer = keepsLengths
        ? options.CreateSanitizer(int.MaxValue, JsonText.MaxDepth)
        : options.CreateSanitizer();
    private readonly ContentMode _mode = options.CapturePayloads ? options.Privacy.Mode : ContentMode.None;

    /// <exception cref="InputException">No store could hold the record as it is.</exception>
    public MonitorRecord Admit(MonitorRecord record)
    {
        Check(record);
        record = _mode == ContentMode.None ? record.WithoutContent(ContentState.NotCaptured) : WithShapedContent(record);
        record = record with
        {
            RunName = _sanitizer.Label(record.RunName)!,
            ThreadId = SafeText.Identifier(record.ThreadId),
            UserId = SafeText.Identifier(record.UserId),
            Service = _sanitizer.Label(record.Service),
            StartedAt = Stored(record.StartedAt),
            EndedAt = record.EndedAt is { } end ? Stored(end) : null,
            Error = _sanitizer.Error(record.Error),
            ErrorType = _sanitizer.Label(record.ErrorType),
            ErrorStack = _sanitizer.Error(record.ErrorStack),
            PromptVersion = _sanitizer.Label(record.PromptVersion),
        };
        return record switch
        {
            RunRecord run => run with
            {
                ParentRunId = SafeText.Identifier(run.ParentRunId),
                HeartbeatAt = run.HeartbeatAt is { } beat ? Stored(beat) : null,
                Tags = _sanitizer.Tags(run.Tags),
                Metadata = _sanitizer.Labels([.. run.Metadata]),
            },
            StepRecord step => step with
            {
                Name = _sanitizer.Label(step.Name)!,
                Operation = _sanitizer.Label(step.Operation),
                ToolCallId = _sanitizer.Label(step.ToolCallId),
                Attributes = _sanitizer.Labels([.. step.Attributes]),
                ModelCall = step.ModelCall is { } call ? _sanitizer.Labels(call) with { Usage = call.Usage.Plausible() } : null,
            },
            _ => record,
        };
    }

    private static DateTimeOffset Stored(DateTimeOffset time) =>
        time.ToUniversalTime().AddTicks(-(time.UtcTicks % TimeSpan.TicksPerMicrosecond));

    private static void Check(MonitorRecord record)
    {
        var (step, call) = (record as StepRecord, (record as StepRecord)?.ModelCall);
        RecordedMessage?[] messages = [.. call?.InputMessages ?? [], .. call?.OutputMessages ?? []];
        var fault =
            !new[] { record.RunId, step?.StepId, step?.ParentStepId, step?.NodeStepId }.All(IsId)
                ? $"an id is not 1 to {MaxIdChars} ASCII characters without spaces"
            : !IsHex(record.TraceId, 32) ? "trace_id is not 32 lower-case hexadecimal digits"
            : !(IsHex(record.SpanId, 16) || record is RunRecord { SpanId: "" })
            || !(record.ParentSpanId is null || IsHex(record.ParentSpanId, 16))
                ? "a span id is not 16 lower-case hexadecimal digits"
            : record.Revision < (step is null ? 0 : 1) ? "its revision is less than 1"
            : !Enum.IsDefined(record.Status)
            || !Enum.IsDefined(record.ContentState)
            || !Enum.IsDefined(step?.Kind ?? default)
            || !Enum.IsDefined((record as RunRecord)?.ExceededBudget ?? default)
                ? "its status or kind is a number, not a name"
            : record.StartedAt < DateTimeOffset.UnixEpoch
            || record.EndedAt < record.StartedAt
            || record.LatencyMs is < 0 or > 1e15
                ? "it starts before 1970, or ends before it starts"
            : step is not null && step.Kind == StepKind.Llm != (call is not null)
                ? "a step has a model_call exactly when its kind is llm"
            : call?.CostUsd is < 0 or >= RecordLimits.MaxCostUsd || call?.TimeToFirstChunkMs is < 0 or > 1e15
                ? "its cost or time to the first chunk is out of range"
            : messages.Any(message => message is null || message.Parts.Any(part => part is null))
            || call?.FinishReasons.Any(reason => reason is null) == true
                ? "a list holds null"
            : null;
        if (fault is not null)
        {
            throw new InputException($"This record cannot be stored: {fault}.");
        }

        static bool IsId(string? id) =>
            id is null || (id.Length is > 0 and <= MaxIdChars && !id.AsSpan().ContainsAnyExceptInRange('!', '~'));

        static bool IsHex(string id, int length) =>
            id.Length == length && id.All(char.IsAsciiHexDigitLower) && id.AsSpan().ContainsAnyExcept('0');
    }

    private MonitorRecord WithShapedContent(MonitorRecord record)
    {
        var mode = record.ContentState == ContentState.Hashed ? ContentMode.Full : _mode;
        var state =
            mode == ContentMode.Hashed && record.ContentState is ContentState.Full or ContentState.Cut
                ? ContentState.Hashed
                : record.ContentState;
        record = record with { InputsJson = Json(record.InputsJson), OutputsJson = Json(record.OutputsJson) };
        if (record is StepRecord { ModelCall: { } call } step)
        {
            record = step with
            {
                ModelCall = call with
                {
                    InputMessages = [.. call.InputMessages.Select(Message)],
                    OutputMessages = [.. call.OutputMessages.Select(Message)],
                    ToolDefinitionsJson = Json(call.ToolDefinitionsJson, isSchema: true),
                },
            };
        }

        return record with
        {
            ContentState = state,
        };

        string? Json(string? json, bool isSchema = false) =>
            json is null
                ? null
                : _sanitizer.Json(Encoding.UTF8.GetBytes(JsonText.ValueOrQuoted(json)), mode, ref state, isSchema);

        RecordedMessage Message(RecordedMessage message)
        {
            var shaped = _sanitizer.Message(message, mode);
            state = shaped.WasCut && state == ContentState.Full ? ContentState.Cut : state;
            return shaped;
        }
    }
}
