using System.Globalization;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>Makes a session's runs, and tells their state from the stamps in their metadata.</summary>
/// <remarks>
/// A stamp is the time of an event that the run has taken in, by which that event is known when it comes again.
/// </remarks>
internal static class PromptRun
{
    // The keys of the stamps.
    public const string PromptAt = "prompt.at";
    public const string SessionStartedAt = "session.started_at";
    public const string SessionEndedAt = "session.ended_at";

    public static string Stamp(DateTimeOffset time) => time.UtcDateTime.ToString("O", CultureInfo.InvariantCulture);

    /// <summary>A run that starts with this event. Its id is derived, so the same event gives the same run.</summary>
    public static RunRecord StartedBy(StepRecord draft) =>
        new()
        {
            RunId = Ids.DerivedRunId(draft.StartedAt, $"{draft.ThreadId} {Stamp(draft.StartedAt)}"),
            RunName = draft.RunName,
            ThreadId = draft.ThreadId,
            Service = draft.Service,
            Environment = draft.Attributes.GetValueOrDefault(Attr.Environment),
            Release = draft.Attributes.GetValueOrDefault(Attr.ServiceVersion),
            TraceId = draft.TraceId,
            SpanId = draft.SpanId,
            Revision = 0,
            Status = RecordStatus.Running,
            StartedAt = draft.StartedAt,
        };

    public static string? PromptId(RunRecord run) => run.Metadata.GetValueOrDefault(HookEvent.PromptId);

    public static bool HasPrompt(RunRecord run) => run.Metadata.ContainsKey(PromptAt);

    /// <summary>One that a session's start made, or an event that overtook its prompt.</summary>
    public static bool AwaitsPrompt(RunRecord run) => !HasPrompt(run) && (run.EndedAt is null || IsBareStart(run));

    /// <summary>The run for an event to go into. A session's bare start opens anew at the event's time.</summary>
    public static RunRecord TakenOver(RunRecord run, DateTimeOffset time)
    {
        if (!IsBareStart(run))
        {
            return run;
        }

        return run with
        {
            StartedAt = time,
            EndedAt = null,
            LatencyMs = null,
            Status = RecordStatus.Running,
        };
    }

    private static bool IsBareStart(RunRecord run) => run.Revision == 1 && run.Metadata.ContainsKey(SessionStartedAt);
}
