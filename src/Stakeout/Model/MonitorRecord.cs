using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;

namespace Stakeout;

/// <summary>
/// An immutable, redacted, full snapshot of one run (<see cref="RunRecord"/>) or step (<see cref="StepRecord"/>).
/// Snapshots of the same thing may arrive in any order and more than once: the highest <see cref="Revision"/> wins.
/// </summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "type")]
[JsonDerivedType(typeof(RunRecord), "run")]
[JsonDerivedType(typeof(StepRecord), "step")]
public abstract record MonitorRecord
{
    private protected MonitorRecord() { }

    [SetsRequiredMembers]
    private protected MonitorRecord(in CommonFields fields)
    {
        RunId = fields.RunId;
        RunName = fields.RunName;
        ThreadId = fields.ThreadId;
        UserId = fields.UserId;
        Service = fields.Service;
        TraceId = fields.TraceId;
        SpanId = fields.SpanId;
        ParentSpanId = fields.ParentSpanId;
        Revision = fields.Revision;
        Status = fields.Status;
        StartedAt = fields.StartedAt;
        EndedAt = fields.EndedAt;
        LatencyMs = fields.LatencyMs;
        Error = fields.Error;
        ErrorType = fields.ErrorType;
        ErrorStack = fields.ErrorStack;
        PromptVersion = fields.PromptVersion;
        InputsJson = fields.InputsJson;
        OutputsJson = fields.OutputsJson;
        ContentState = fields.ContentState;
    }

    /// <summary>The id of the run, or of the run that the step belongs to.</summary>
    public required string RunId { get; init; }

    /// <summary>The run's name, stored as <c>graph_id</c>.</summary>
    public required string RunName { get; init; }

    /// <summary>The conversation that the run belongs to.</summary>
    public string? ThreadId { get; init; }

    /// <summary>The user on whose behalf the run was made.</summary>
    public string? UserId { get; init; }

    /// <summary>The service that recorded the run.</summary>
    public string? Service { get; init; }

    /// <summary>The W3C trace id: 32 hexadecimal digits.</summary>
    public required string TraceId { get; init; }

    /// <summary>The W3C span id: 16 hexadecimal digits.</summary>
    public required string SpanId { get; init; }

    /// <summary>The span of the parent step or run; for a run, the span that was current when it started.</summary>
    public string? ParentSpanId { get; init; }

    /// <summary>Counts the snapshots of this run or step, from 1.</summary>
    public required int Revision { get; init; }

    /// <summary>Whether it is still running, or how it ended.</summary>
    public required RecordStatus Status { get; init; }

    /// <summary>When it started, in UTC, to the microsecond.</summary>
    public required DateTimeOffset StartedAt { get; init; }

    /// <summary>When it ended; null while it runs.</summary>
    public DateTimeOffset? EndedAt { get; init; }

    /// <summary>How long it took by a monotonic clock; null while it runs.</summary>
    public double? LatencyMs { get; init; }

    /// <summary>Why it failed or was cancelled.</summary>
    public string? Error { get; init; }

    /// <summary>The exception's type, the provider's error code or the HTTP status.</summary>
    public string? ErrorType { get; init; }

    /// <summary>The exception with its stack trace.</summary>
    public string? ErrorStack { get; init; }

    /// <summary>The version of the prompt in use.</summary>
    public string? PromptVersion { get; init; }

    /// <summary>What went in, as JSON: a tool's arguments, a retrieval's query, a model request's other members.</summary>
    public string? InputsJson { get; init; }

    /// <summary>What came out, as JSON.</summary>
    public string? OutputsJson { get; init; }

    /// <summary>How much of the content this record holds.</summary>
    public ContentState ContentState { get; init; }

    internal Sealing Sealing { get; init; }

    /// <summary>The id under which snapshots replace each other.</summary>
    internal abstract string Key { get; }

    /// <summary>What a switch over the types of record throws for one that it has no case for.</summary>
    internal NotSupportedException UnknownType() => new($"A {GetType().Name} cannot be handled here.");
}
