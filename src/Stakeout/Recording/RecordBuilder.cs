using System.Collections.ObjectModel;
using System.Globalization;
using Stakeout.Diagnostics;
using Stakeout.Model.Fields;
using Stakeout.Privacy;
using Stakeout.Providers;

namespace Stakeout.Recording;

/// <summary>Takes a snapshot of a live run or step. Thread-safe.</summary>
/// <remarks>
/// It copies the values as they are into a draft, and returns what the <see cref="RecordSanitizer"/> makes of that.
/// A new field needs only its line in the draft.
/// </remarks>
internal sealed class RecordBuilder(StakeoutOptions options, ContentSanitizer sanitizer, FaultReporter faults)
{
    /// <summary>The fields that are sanitised before they reach the draft, and must not be a second time.</summary>
    public static readonly IReadOnlyList<Field> SanitizedAtSource =
    [
        // When they are set, since spans, metrics and callbacks see them before any record is made.
        RecordFields.RunName,
        RecordFields.ThreadId,
        RecordFields.UserId,
        RecordFields.Service,
        RunFields.ParentRunId,
        RunFields.Environment,
        RunFields.Release,
        StepFields.Name,
        // As they are read from their bytes, where a message that was seen before is found in the cache.
        RunFields.InputsJson,
        RunFields.OutputsJson,
        StepFields.InputsJson,
        StepFields.OutputsJson,
        CallFields.InputMessages,
        CallFields.OutputMessages,
        CallFields.ToolDefinitionsJson,
    ];

    private readonly RecordSanitizer _records = new(sanitizer, SanitizedAtSource);
    private readonly MessageCache _messages = new();
    private readonly string? _service = sanitizer.Label(options.ServiceName);
    private readonly string? _environment = sanitizer.Label(options.Environment);
    private readonly string? _release = sanitizer.Label(options.Release);

    /// <summary>A snapshot as ended with <paramref name="outcome"/>, or without one as running.</summary>
    public MonitorRecord Build(LiveOperation operation, Outcome? outcome, int revision, bool withContent)
    {
        var content = WithoutContent(operation, outcome);
        var mode = ContentMode.None;
        if (withContent && operation.CapturesContent && !operation.IsShed)
        {
            mode = operation.Run.Mode;
            content = TryReadContent(operation, outcome, content);
        }

        var common = DraftCommon(operation, outcome, revision, content);
        MonitorRecord draft = operation switch
        {
            LiveRun run => DraftRun(run, outcome, common),
            LiveStep step => DraftStep(step, outcome, common, content.Call),
            _ => throw new ArgumentException($"{operation.GetType().Name} has no kind of record.", nameof(operation)),
        };
        var record = _records.Sanitize(draft, mode);
        var isDirectCall = operation is LiveStep { IsTopOfImplicitRun: true } && mode != ContentMode.None;
        if (isDirectCall && record is StepRecord { ModelCall: { } call } callRecord)
        {
            operation.Run.Chat = operation.Run.Chat.With(callRecord, call);
        }

        // These two are no fields of the table, since no store keeps them.
        if (operation.Run.IsEncrypted)
        {
            record = record with { Sealing = Sealing.Due };
        }

        if (operation is LiveRun { ExportedParentSpanId: { } exported })
        {
            return (RunRecord)record with { ExportedParentSpanId = exported };
        }

        return record;
    }

    private CommonFields DraftCommon(LiveOperation operation, Outcome? outcome, int revision, in Content content)
    {
        var run = operation.Run;
        var failure = outcome?.Failure;
        var keepsErrorTexts = options.Privacy.KeepsErrorTextsIn(run.Mode);
        return new CommonFields(
            RunId: run.RunId,
            RunName: run.Name,
            ThreadId: run.ThreadId,
            UserId: run.UserId,
            Service: _service,
            TraceId: run.TraceId,
            SpanId: operation.SpanId,
            ParentSpanId: operation is LiveRun ? run.ParentSpanId : operation.Parent!.SpanId,
            Revision: revision,
            Status: outcome?.Status ?? RecordStatus.Running,
            StartedAt: operation.Start.Time,
            EndedAt: outcome?.End.Time,
            LatencyMs: LatencyMs(operation, outcome),
            Error: keepsErrorTexts ? failure?.Message : null,
            ErrorType: failure?.Type,
            ErrorStack: keepsErrorTexts ? failure?.Stack : null,
            PromptVersion: operation.PromptVersion,
            InputsJson: content.Inputs,
            OutputsJson: content.Outputs,
            ContentState: content.State
        );
    }

    private RunRecord DraftRun(LiveRun run, Outcome? outcome, in CommonFields common) =>
        new(common)
        {
            ParentRunId = run.ParentRunId,
            Environment = _environment,
            Release = _release,
            Tags = run.Tags ?? [],
            Metadata = ToMap(MetadataOf(run)),
            Totals = run.Totals,
            ExceededBudget = run.ExceededBudget,
            HeartbeatAt = outcome is null ? RecordTime.From(options.TimeProvider.GetUtcNow()) : null,
        };

    private static StepRecord DraftStep(LiveStep step, Outcome? outcome, in CommonFields common, ModelCall? call) =>
        new(common, step.StepId, step.Kind, step.Name)
        {
            ParentStepId = (step.Parent as LiveStep)?.StepId,
            NodeStepId = step.NearestNode?.StepId,
            Operation = step.Operation,
            StartSequence = step.Start.Sequence,
            EndSequence = outcome?.End.Sequence,
            ToolCallId = step.ToolCallId,
            Attributes = ToMap(AttributesOf(step)),
            ModelCall = call,
        };

    private static IReadOnlyList<KeyValuePair<string, string>>? AttributesOf(LiveStep step)
    {
        var attributes = With(step.Attributes, Attr.Origin, step.Origin);
        attributes = With(attributes, Attr.ServiceTier, step.Terms.Tier);
        attributes = With(attributes, Attr.ContentFilter, step.ContentFilter);
        attributes = With(attributes, Attr.PictureFormat, step.Terms.PictureFormat);
        attributes = With(attributes, Attr.CostSource, step.CostSource);
        return With(attributes, Attr.InferenceGeo, step.Terms.Geography);
    }

    private static IReadOnlyList<KeyValuePair<string, string>>? MetadataOf(LiveRun run)
    {
        var plumbingSteps = run.PlumbingSteps == 0 ? null : run.PlumbingSteps.ToString(CultureInfo.InvariantCulture);
        return With(With(run.Metadata, Attr.Origin, run.Origin), Attr.PlumbingSteps, plumbingSteps);
    }

    private static IReadOnlyList<KeyValuePair<string, string>>? With(
        IReadOnlyList<KeyValuePair<string, string>>? pairs,
        string key,
        string? value
    ) => value is null ? pairs : [.. pairs ?? [], KeyValuePair.Create(key, value)];

    /// <summary>Of two pairs with one key, the later wins.</summary>
    private static IReadOnlyDictionary<string, string> ToMap(IReadOnlyList<KeyValuePair<string, string>>? pairs)
    {
        if (pairs is null)
        {
            return ReadOnlyDictionary<string, string>.Empty;
        }

        var map = new Dictionary<string, string>(pairs.Count);
        for (var i = 0; i < pairs.Count; i++)
        {
            map[pairs[i].Key] = pairs[i].Value;
        }

        return map;
    }

    private double? LatencyMs(LiveOperation operation, Outcome? outcome)
    {
        if (outcome is null)
        {
            return null;
        }

        return options.TimeProvider.GetElapsedTime(operation.Start.Timestamp, outcome.End.Timestamp).TotalMilliseconds;
    }

    private static Content WithoutContent(LiveOperation operation, Outcome? outcome)
    {
        var state = operation.IsShed ? ContentState.Shed : ContentState.NotCaptured;
        if (operation is LiveStep { Call: { } requested })
        {
            return new Content(state, Call: outcome?.Call ?? requested);
        }

        return new Content(state);
    }

    private Content TryReadContent(LiveOperation operation, Outcome? outcome, in Content without)
    {
        try
        {
            return ReadContent(operation, outcome, without);
        }
        catch (OutOfMemoryException)
        {
            return without with { State = ContentState.Shed };
        }
        catch (Exception e)
        {
            faults.Report(RecordBuilderLog.ContentNotRead, e);
            return without;
        }
    }

    private Content ReadContent(LiveOperation operation, Outcome? outcome, in Content without)
    {
        var mode = operation.Run.Mode;
        var callContent = outcome?.Content ?? (operation as LiveStep)?.RequestContent;
        if (without.Call is not null && callContent is not null)
        {
            return ReadCall(without.Call, callContent, mode);
        }

        var state = mode == ContentMode.Hashed ? ContentState.Hashed : ContentState.Full;
        if (operation is LiveRun { IsImplicit: true, Chat: var chat })
        {
            ContentSanitizer.NoteCut(chat.WasCut, ref state);
            return new Content(state, chat.QuestionJson, outcome is null ? null : chat.ReplyJson);
        }

        var inputs = Sanitize(operation.Inputs, mode, ref state);
        var outputs = Sanitize(outcome?.Outputs ?? default, mode, ref state);

        // A model call's state tells of its messages, and this one has none to read.
        return new Content(without.Call is null ? state : without.State, inputs, outputs, without.Call);
    }

    private Content ReadCall(ModelCall call, ICallContent callContent, ContentMode mode)
    {
        var reader = new ContentReader(sanitizer, _messages, mode);
        var withMessages = callContent.AddTo(call, reader, out var otherMembers);
        if (reader.State is ContentState.OverLimit or ContentState.Shed)
        {
            return new Content(reader.State, Call: call);
        }

        return new Content(reader.State, Inputs: otherMembers, Call: withMessages);
    }

    private string? Sanitize(Payload payload, ContentMode mode, ref ContentState state)
    {
        if (payload.Loss is { } loss)
        {
            state = loss;
            return null;
        }

        if (payload.Text is { } text)
        {
            return sanitizer.Text(text, mode, ref state);
        }

        return payload.Json is { } json ? sanitizer.Json(json, mode, ref state) : null;
    }

    /// <summary>A record's content, sanitised. A model call holds its own, beside labels that are not yet.</summary>
    private readonly record struct Content(
        ContentState State,
        string? Inputs = null,
        string? Outputs = null,
        ModelCall? Call = null
    );
}
