namespace Stakeout.Collector;

/// <summary>Finds what would keep a record made elsewhere out of a store.</summary>
/// <remarks>Ids are not redacted, so their form is checked here.</remarks>
internal static class RecordChecks
{
    private const int MaxIdChars = 128;
    private const int TraceIdDigits = 32;
    private const int SpanIdDigits = 16;

    // Beyond any real duration, and still safe to add up.
    private const double MaxDurationMs = 1e15;

    /// <summary>The first thing that is wrong with the record; null when nothing is.</summary>
    public static string? FindFault(MonitorRecord record)
    {
        if (!HasValidIds(record))
        {
            return $"an id is not 1 to {MaxIdChars} ASCII characters without spaces";
        }

        if (!IsHexId(record.TraceId, TraceIdDigits))
        {
            return $"trace_id is not {TraceIdDigits} lower-case hexadecimal digits";
        }

        if (!HasValidSpanIds(record))
        {
            return $"a span id is not {SpanIdDigits} lower-case hexadecimal digits";
        }

        // A run that is known only through its steps has revision 0.
        var lowestRevision = record is RunRecord ? 0 : 1;
        if (record.Revision < lowestRevision)
        {
            return "its revision is less than 1";
        }

        if (!HasKnownEnums(record))
        {
            return "its status or kind is a number, not a name";
        }

        if (record.StartedAt < DateTimeOffset.UnixEpoch || record.EndedAt < record.StartedAt || IsOutOfRange(record.LatencyMs))
        {
            return "it starts before 1970, or ends before it starts";
        }

        return record is StepRecord step ? FindCallFault(step) : null;
    }

    public static bool IsId(string? id)
    {
        if (id is null)
        {
            return true;
        }

        return id.Length is > 0 and <= MaxIdChars && !id.AsSpan().ContainsAnyExceptInRange('!', '~');
    }

    private static string? FindCallFault(StepRecord step)
    {
        var call = step.ModelCall;
        var needsCall = step.Kind == StepKind.Llm;
        var hasCall = call is not null;
        if (needsCall != hasCall)
        {
            return "a step has a model_call exactly when its kind is llm";
        }

        if (call is null)
        {
            return null;
        }

        if (call.CostUsd is < 0 or >= RecordLimits.MaxCostUsd || IsOutOfRange(call.TimeToFirstChunkMs))
        {
            return "its cost or time to the first chunk is out of range";
        }

        if (HoldsNull(call.InputMessages) || HoldsNull(call.OutputMessages) || call.FinishReasons.Any(reason => reason is null))
        {
            return "a list holds null";
        }

        return null;
    }

    private static bool HasValidIds(MonitorRecord record)
    {
        if (!IsId(record.RunId))
        {
            return false;
        }

        return record is not StepRecord step || (IsId(step.StepId) && IsId(step.ParentStepId) && IsId(step.NodeStepId));
    }

    private static bool HasValidSpanIds(MonitorRecord record)
    {
        var isRunWithoutSpan = record is RunRecord { SpanId: "" };
        var isOwnValid = isRunWithoutSpan || IsHexId(record.SpanId, SpanIdDigits);
        var isParentValid = record.ParentSpanId is null || IsHexId(record.ParentSpanId, SpanIdDigits);
        return isOwnValid && isParentValid;
    }

    private static bool HasKnownEnums(MonitorRecord record)
    {
        if (!Enum.IsDefined(record.Status) || !Enum.IsDefined(record.ContentState))
        {
            return false;
        }

        return record switch
        {
            RunRecord { ExceededBudget: { } limit } => Enum.IsDefined(limit),
            StepRecord step => Enum.IsDefined(step.Kind),
            _ => true,
        };
    }

    // W3C trace context forbids an id of nothing but zeros.
    private static bool IsHexId(string id, int digits) =>
        id.Length == digits && id.All(char.IsAsciiHexDigitLower) && id.AsSpan().ContainsAnyExcept('0');

    private static bool IsOutOfRange(double? durationMs) => durationMs is < 0 or > MaxDurationMs;

    private static bool HoldsNull(IReadOnlyList<RecordedMessage> messages) =>
        messages.Any(message => message is null || message.Parts.Any(part => part is null));
}
