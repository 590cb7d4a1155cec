using Stakeout.Diagnostics;
using Stakeout.Privacy;
using Stakeout.Providers;

namespace Stakeout.Recording;

/// <summary>Takes a snapshot of a recording, shaping everything in it that came from the app or the wire. Thread-safe.</summary>
internal sealed class RecordBuilder(StakeoutOptions options, ContentSanitizer sanitizer, FaultReporter faults)
{
    private readonly MessageCache _messages = new();
    private readonly string? _service = sanitizer.Label(options.ServiceName);

    /// <summary>A snapshot as ended with <paramref name="outcome"/>, or without one as running.</summary>
    public MonitorRecord Build(LiveOperation recording, Outcome? outcome, int revision, bool withContent)
    {
        var run = recording.Run;
        var step = recording as LiveStep;
        var content = new Content(
            recording.IsShed ? ContentState.Shed : ContentState.NotCaptured,
            Call: step?.Call is null ? null : sanitizer.Labels(outcome?.Call ?? step.Call)
        );
        if (withContent && recording.CapturesContent && !recording.IsShed)
        {
            content = ReadContent(recording, outcome, content);
        }

        var failure = outcome?.Failure;
        var latency = outcome is null
            ? (double?)null
            : options.TimeProvider.GetElapsedTime(recording.Start.Timestamp, outcome.End.Timestamp).TotalMilliseconds;
        var status = outcome?.Status ?? RecordStatus.Running;
        var common = new CommonFields(
            run.RunId,
            run.Name,
            run.ThreadId,
            run.UserId,
            _service,
            run.TraceId,
            recording.SpanId,
            step is null ? run.ParentSpanId : step.Parent!.SpanId,
            revision,
            status,
            recording.Start.Time,
            outcome?.End.Time,
            latency,
            sanitizer.Error(failure?.Message),
            sanitizer.Label(failure?.Type),
            sanitizer.Error(failure?.Stack),
            sanitizer.Label(recording.PromptVersion),
            content.Inputs,
            content.Outputs,
            content.State
        );
        return step is null
            ? new RunRecord(common)
            {
                ParentRunId = run.ParentRunId,
                Tags = sanitizer.Tags(run.Tags),
                Metadata = sanitizer.Labels(run.Metadata),
                Totals = run.Totals,
                ExceededBudget = run.ExceededBudget,
                HeartbeatAt = outcome is null ? Microseconds(options.TimeProvider.GetUtcNow()) : null,
            }
            : new StepRecord(common, step.StepId, step.Kind, step.Name)
            {
                ParentStepId = (step.Parent as LiveStep)?.StepId,
                NodeStepId = step.NearestNode?.StepId,
                Operation = sanitizer.Label(step.Operation),
                StartSequence = step.Start.Sequence,
                EndSequence = outcome?.End.Sequence,
                ToolCallId = sanitizer.Label(step.ToolCallId),
                Attributes = sanitizer.Labels(step.Attributes),
                ModelCall = content.Call,
            };
    }

    private static DateTimeOffset Microseconds(DateTimeOffset time) =>
        time.AddTicks(-(time.Ticks % TimeSpan.TicksPerMicrosecond));

    private Content ReadContent(LiveOperation recording, Outcome? outcome, Content without)
    {
        try
        {
            var mode = recording.Run.Mode;
            var state = mode == ContentMode.Hashed ? ContentState.Hashed : ContentState.Full;
            if (without.Call is { } call && (outcome?.Content ?? ((LiveStep)recording).RequestContent) is { } source)
            {
                var reader = new ContentReader(sanitizer, _messages, mode);
                call = source.AddTo(call, reader, out var otherMembers);
                return reader.State == ContentState.OverLimit
                    ? without with
                    {
                        State = ContentState.OverLimit,
                    }
                    : new(reader.State, otherMembers, Call: call);
            }

            var inputs = Shape(recording.Inputs, mode, ref state);
            var outputs = Shape(outcome?.Outputs ?? default, mode, ref state);
            return new(without.Call is null ? state : without.State, inputs, outputs, without.Call);
        }
        catch (Exception e)
        {
            faults.Report("read a step's content, and recorded the step without it", e);
            return without;
        }
    }

    private string? Shape(Payload payload, ContentMode mode, ref ContentState state)
    {
        state = payload.IsTooLarge ? ContentState.OverLimit : state;
        return payload.Text is { } text ? sanitizer.Text(text, mode, ref state)
            : payload.Json is { } json ? sanitizer.Json(json, mode, ref state)
            : null;
    }

    private readonly record struct Content(
        ContentState State,
        string? Inputs = null,
        string? Outputs = null,
        ModelCall? Call = null
    );
}
