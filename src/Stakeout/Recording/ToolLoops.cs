using System.Text;

namespace Stakeout.Recording;

/// <summary>Keeps one automatic tool loop in one run when nothing encloses it, as when a chat service is called directly.</summary>
/// <remarks>
/// A model call that asks for tools leaves its implicit run open. The tool calls join the run by their ids, and so does the
/// request that answers them. The run ends with the first model call that asks for none, or when nothing has joined it for a
/// while. Thread-safe.
/// </remarks>
internal sealed class ToolLoops(TimeProvider time)
{
    private const int MaxLoops = 4096;

    // Long enough for an SDK's pause before a retry.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly Dictionary<LiveRun, Loop> _loops = [];

    /// <summary>Turned on by a framework that records tool calls with their ids.</summary>
    public bool IsOn { get; set; }

    /// <summary>The run whose model asked for this tool call, if it is still open.</summary>
    public LiveRun? JoinByToolCall(string? id)
    {
        if (id is null)
        {
            return null;
        }

        return Join(id, static (loop, id) => loop.UnclaimedIds.Remove(id));
    }

    /// <summary>The run whose tool calls this request answers, if it is still open.</summary>
    public LiveRun? JoinByRequest(ReadOnlyMemory<byte> body)
    {
        // Read without the lock, which most calls then never take. A loop is added before its next request is sent.
        if (_loops.Count == 0)
        {
            return null;
        }

        return Join(body, static (loop, body) => loop.IsAnsweredBy(body.Span));
    }

    /// <summary>A step at the top of an implicit run has ended. Returns true if the run must stay open.</summary>
    public bool KeepsOpen(LiveStep step, Outcome outcome)
    {
        var isModelCall = step.Kind == StepKind.Llm;
        lock (_loops)
        {
            var loop = _loops.GetValueOrDefault(step.Run);
            var hasRoom = loop is not null || _loops.Count < MaxLoops;
            var isLastAnswer = isModelCall && outcome.Status != RecordStatus.Failed;
            if (outcome.ToolCallIds is { Count: > 0 } askedFor && hasRoom)
            {
                loop = new Loop(askedFor);
                _loops[step.Run] = loop;
            }
            else if (loop is null || isLastAnswer)
            {
                _loops.Remove(step.Run);
                return false;
            }

            loop.OpenSteps--;
            loop.LastStepEnd = outcome.End;

            // A failed tool is the model's to deal with; a failed model call fails the run unless a retry follows.
            step.Run.Failure = isModelCall ? outcome.Failure : null;
            return true;
        }
    }

    /// <summary>Ends the runs that nothing has continued. A flush cannot wait to see, but what follows may still join.</summary>
    public void Sweep(bool isFlush)
    {
        foreach (var (run, lastStepEnd) in TakeIdle(isFlush))
        {
            var end = run.Clock.Past(lastStepEnd.Timestamp, after: lastStepEnd);
            run.End(new Outcome(end, run.Failure, outputs: default));
        }
    }

    private static ThreadScope? ThreadScopeOf(AmbientScope? innermost)
    {
        var scope = innermost;
        while (scope is not (null or ThreadScope))
        {
            scope = scope.Outer;
        }

        return scope as ThreadScope;
    }

    private List<(LiveRun Run, RunTimestamp LastStepEnd)> TakeIdle(bool isFlush)
    {
        List<(LiveRun, RunTimestamp)> idle = [];
        lock (_loops)
        {
            foreach (var (run, loop) in _loops.Where(entry => entry.Value.OpenSteps == 0).ToList())
            {
                var isGivenUp = time.GetElapsedTime(loop.LastStepEnd.Timestamp) >= Patience;
                if (isGivenUp)
                {
                    _loops.Remove(run);
                }

                if (isGivenUp || isFlush)
                {
                    idle.Add((run, loop.LastStepEnd));
                }
            }
        }

        return idle;
    }

    private LiveRun? Join<TClue>(TClue clue, Func<Loop, TClue, bool> matches)
    {
        // Some hosts number their tool calls, so an id alone could lead into another user's run.
        var thread = ThreadScopeOf(AmbientScope.Current);
        lock (_loops)
        {
            foreach (var (run, loop) in _loops)
            {
                if (ThreadScopeOf(run) == thread && matches(loop, clue))
                {
                    loop.OpenSteps++;
                    return run;
                }
            }

            return null;
        }
    }

    /// <summary>The tool calls that a run's latest model call asked for.</summary>
    private sealed class Loop(IReadOnlyList<string> toolCallIds)
    {
        // As it appears in the request that answers it.
        private readonly byte[] _quotedLastId = Encoding.UTF8.GetBytes($"\"{toolCallIds[^1]}\"");

        public HashSet<string> UnclaimedIds { get; } = [.. toolCallIds];

        /// <summary>At first the model call that asked.</summary>
        public int OpenSteps { get; set; } = 1;

        public RunTimestamp LastStepEnd { get; set; }

        public bool IsAnsweredBy(ReadOnlySpan<byte> request)
        {
            var hasRunATool = UnclaimedIds.Count < toolCallIds.Count;
            return OpenSteps == 0 && hasRunATool && request.LastIndexOf(_quotedLastId) >= 0;
        }
    }
}
