using System.Diagnostics;
using System.Text;
using Stakeout.Diagnostics;

namespace Stakeout.Recording.Frameworks;

/// <summary>
/// One call of a model through a framework's client. A subclass translates the framework's request and response.
/// </summary>
/// <remarks>
/// A call is recorded by the layer nearest the model, so this one becomes a step only once it is clear that nothing beneath
/// it has: when it ends, or with its first streamed update. The step is then dated back to the call's start.
/// The caller's flow drives it, but the background may preview or end a stream that was dropped, so
/// <see cref="ReadResult"/> can run on another thread.
/// </remarks>
internal abstract class FrameworkModelCall : OpenStream
{
    private readonly string _operation;
    private readonly CallSite _site;
    private readonly FrameworkCallScope _scope;
    private LiveStep? _step;
    private DraftContent? _prompt;
    private double? _firstChunkMs;

    protected FrameworkModelCall(FrameworkRecorder recorder, string operation)
        : base(recorder.Core.Time)
    {
        Recorder = recorder;
        _operation = operation;
        _site = CallSite.Here(recorder.Core.Time);
        _scope = new FrameworkCallScope(recorder.Core, _site.Scope) { IsForEmbeddings = operation == Operations.Embeddings };
    }

    public sealed override LiveOperation? Operation => _step;

    protected FrameworkRecorder Recorder { get; }

    /// <summary>What is logged when the call cannot be recorded.</summary>
    protected abstract FaultMessage NotRecorded { get; }

    /// <summary>The tool calls whose results the request carries.</summary>
    protected virtual IEnumerable<string> AnsweredToolCallIds => [];

    private bool IsRecordedBeneath => _step is null && _scope.SawCallBeneath;

    /// <summary>Puts the calling flow inside the call, so that a layer beneath can say that it records it.</summary>
    public void Enter() => AmbientScope.Current = _scope;

    /// <summary>Comes before each read of a streamed call, since an iterator loses its context at every yield.</summary>
    public void BeforeUpdate()
    {
        // The context is needed only until a layer beneath has shown itself.
        if (!_scope.SawCallBeneath)
        {
            Enter();
            if (_site.Span is { IsStopped: false })
            {
                Activity.Current = _site.Span;
            }
        }

        BeginRead();
    }

    /// <summary>Records the call, unless a layer beneath has. It never throws.</summary>
    public void End(Failure? failure)
    {
        if (IsRecordedBeneath)
        {
            return;
        }

        Recorder.Core.Streams.Remove(this);
        try
        {
            var step = _step ?? StartStep();
            Stakeout.Recording.Recorder.EndLeaf(step, OutcomeOf(step, failure));
        }
        catch (Exception e)
        {
            Recorder.Faults.Report(NotRecorded, e);
        }
    }

    public sealed override Outcome? Preview() => _step is null ? null : OutcomeOf(_step, Failure.Cancelled);

    public sealed override void Abandon() => End(Failure.Cancelled);

    /// <summary>Comes after each read that gave an update. Returns false if the update need not be kept.</summary>
    /// <param name="reader">Lives as long as the app can read the stream.</param>
    protected bool AfterUpdate(object reader)
    {
        EndRead();
        if (IsRecordedBeneath)
        {
            return false;
        }

        if (_step is null)
        {
            _firstChunkMs = Recorder.Core.Time.GetElapsedTime(_site.Timestamp).TotalMilliseconds;
            StartStep();
            Recorder.Core.Streams.Add(this, reader);
        }

        return true;
    }

    /// <summary>What is known of the call before its response.</summary>
    protected abstract ModelCall DescribeRequest();

    /// <summary>Copies the request's content. It is asked only if the run keeps content.</summary>
    protected abstract DraftContent ReadPrompt();

    /// <summary>Adds the response, or as much as has been streamed, to the request and its prompt.</summary>
    protected abstract (ModelCall Call, DraftContent Content) ReadResult(ModelCall request, DraftContent prompt);

    private LiveStep StartStep()
    {
        var request = DescribeRequest();
        var site = SiteInToolLoop();
        FrameworkCallScope.NoteCallBeneath(_site.Scope, _operation);
        var step = ModelCalls.Start(Recorder.Core, site, _operation, request, null);
        _step = step;
        try
        {
            _prompt = step.CapturesContent ? ReadPrompt() : null;
            step.RequestContent = _prompt;
        }
        catch (Exception e)
        {
            Recorder.Faults.Report(FrameworkLog.PromptNotRead, e);
        }

        return step;
    }

    /// <summary>Outside any run, a request that answers tool calls belongs to the run that asked for them.</summary>
    private CallSite SiteInToolLoop()
    {
        if (AmbientScope.NearestOperation(_site.Scope, Recorder.Core) is not null)
        {
            return _site;
        }

        // A loop looks for its id as a request's JSON would have it.
        var quotedIds = string.Concat(AnsweredToolCallIds.Select(id => $"\"{id}\""));
        var loop = Recorder.Core.Loops.JoinByRequest(Encoding.UTF8.GetBytes(quotedIds));
        return loop is null ? _site : _site with { Scope = loop };
    }

    private Outcome OutcomeOf(LiveStep step, Failure? failure)
    {
        var (call, content) = ReadResult(step.Call!, _prompt ?? DraftContent.Empty);
        if (_firstChunkMs is not null)
        {
            call = call with { TimeToFirstChunkMs = _firstChunkMs };
        }

        return ReportedOutcome.Of(step, call, failure, content);
    }
}
