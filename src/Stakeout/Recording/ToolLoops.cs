using System.Text;

namespace Stakeout.Recording;

/// <summary>
/// Keeps one automatic tool loop in one run when nothing encloses it, as when a chat service is called directly. A model
/// call that asks for tools leaves its run open; the tool calls join it by their ids, and so does the request that answers them.
/// </summary>
internal sealed class ToolLoops(TimeProvider time)
{
    private const int MaxLoops = 4096;

    // Long enough for an SDK's pause before a retry.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly Dictionary<LiveRun, Loop> _loops = [];

    /// <summary>Turned on by a framework that records tool calls with their ids.</summary>
    public bool IsOn { get; set; }

    public LiveRun? JoinByToolCall(string? id) => id is null ? null : Join(loop => loop.Unclaimed.Remove(id));

    public LiveRun? JoinByRequest(ReadOnlyMemory<byte> body) =>
        _loops.Count == 0
            ? null
            : Join(loop => loop.OpenSteps == 0 && loop.Unclaimed.Count < loop.Asked && body.Span.LastIndexOf(loop.Marker) >= 0);

    /// <summary>A step at the top of an implicit run has ended. Returns true if the run must stay open.</summary>
    public bool KeepsOpen(LiveStep step, Outcome outcome)
    {
        lock (_loops)
        {
            var isKnown = _loops.TryGetValue(step.Run, out var loop);
            if (outcome.ToolCallIds is [.., var last] && (isKnown || _loops.Count < MaxLoops))
            {
                _loops[step.Run] = loop = new()
                {
                    Unclaimed = [.. outcome.ToolCallIds],
                    Asked = outcome.ToolCallIds.Count,
                    Marker = Encoding.UTF8.GetBytes($"\"{last}\""),
                    OpenSteps = 1,
                };
            }
            else if (loop is null || (step.Kind == StepKind.Llm && outcome.Status != RecordStatus.Failed))
            {
                _loops.Remove(step.Run);
                return false;
            }

            // A failed tool is the model's to deal with; a failed model call fails the run unless a retry follows.
            (loop.OpenSteps, loop.LastStepEnd) = (loop.OpenSteps - 1, outcome.End);
            step.Run.Failure = step.Kind == StepKind.Llm ? outcome.Failure : null;
            return true;
        }
    }

    /// <summary>Ends the runs that nothing has continued. A flush cannot wait to see, but what follows may still join.</summary>
    public void Sweep(bool isFlush)
    {
        List<(LiveRun Run, RunTimestamp End)> idle = [];
        lock (_loops)
        {
            foreach (var (run, loop) in _loops.Where(entry => entry.Value.OpenSteps == 0).ToList())
            {
                if ((time.GetElapsedTime(loop.LastStepEnd.Timestamp) >= Patience && _loops.Remove(run)) || isFlush)
                {
                    idle.Add((run, loop.LastStepEnd));
                }
            }
        }

        idle.ForEach(loop =>
            loop.Run.End(new Outcome(loop.Run.Clock.Past(loop.End.Timestamp, loop.End), loop.Run.Failure, default))
        );
    }

    private static AmbientScope? ThreadScopeOf(AmbientScope? frame) =>
        frame is null or ThreadScope ? frame : ThreadScopeOf(frame.Outer);

    private LiveRun? Join(Func<Loop, bool> matches)
    {
        lock (_loops)
        {
            // Some hosts number their tool calls, so an id alone could lead into another user's run.
            var thread = ThreadScopeOf(AmbientScope.Current);
            var (run, loop) = _loops.FirstOrDefault(entry => ThreadScopeOf(entry.Key) == thread && matches(entry.Value));
            loop?.OpenSteps += 1;
            return run;
        }
    }

    private sealed class Loop
    {
        public required HashSet<string> Unclaimed { get; init; }

        public required int Asked { get; init; }

        /// <summary>The last tool call's id as it appears in the request that answers it.</summary>
        public required byte[] Marker { get; init; }

        public int OpenSteps { get; set; }

        public RunTimestamp LastStepEnd { get; set; }
    }
}
