namespace Stakeout.Storage;

/// <summary>A run that no store has a reason to refuse. If one does, the fault is the store's and no record's.</summary>
internal static class TrialRun
{
    private const string Name = "stakeout trial";

    /// <summary>The run and its model call as running, and then as ended: so every table gets an insert and an update.</summary>
    public static WriteSet[] Writes(string? service, DateTimeOffset now)
    {
        var id = Ids.NewTraceId();
        var run = new RunRecord
        {
            RunId = id,
            RunName = Name,
            Service = service,
            TraceId = id,
            SpanId = Ids.DerivedSpanId(id),
            Revision = 1,
            Status = RecordStatus.Running,
            StartedAt = RecordTime.From(now),
        };
        var call = new StepRecord
        {
            RunId = id,
            RunName = Name,
            Service = service,
            TraceId = id,
            SpanId = run.SpanId,
            StepId = Ids.StepId(id, run.SpanId),
            Kind = StepKind.Llm,
            Name = Name,
            Revision = 1,
            Status = RecordStatus.Running,
            StartedAt = run.StartedAt,
            ModelCall = new ModelCall { InputMessages = [new RecordedMessage(Roles.User, Name)] },
        };
        return [new WriteSet([run, call]), new WriteSet([Ended(run), Ended(call)])];
    }

    private static MonitorRecord Ended(MonitorRecord record) =>
        record with
        {
            Revision = 2,
            Status = RecordStatus.Completed,
            EndedAt = record.StartedAt,
            LatencyMs = 0,
        };
}
