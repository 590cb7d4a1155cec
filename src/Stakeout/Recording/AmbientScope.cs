using Stakeout.Diagnostics;

namespace Stakeout.Recording;

/// <summary>
/// One level of the context that flows with the app's async calls: a run, a step, a thread or a framework's call.
/// </summary>
/// <remarks>
/// Scopes form a chain from the innermost outwards. A link never changes, so flows that fork share the outer part of their
/// chains without a lock. The scopes of several monitors may lie in one chain.
/// </remarks>
internal abstract class AmbientScope
{
    private static readonly AsyncLocal<AmbientScope?> Innermost = new();

    protected AmbientScope(AmbientScope? outer)
    {
        // Scopes that are never disposed nest without end. Past the limit the chain starts anew, so that it can be collected.
        if (outer is { Depth: < RecordLimits.MaxDepth })
        {
            Outer = outer;
        }

        Depth = (Outer?.Depth ?? 0) + 1;
    }

    public static AmbientScope? Current
    {
        get => Innermost.Value;
        set => Innermost.Value = value;
    }

    /// <summary>The monitor whose scope the calling flow is in.</summary>
    public static Recorder? CurrentRecorder
    {
        get
        {
            var scope = Current;
            while (scope is { Owner: null })
            {
                scope = scope.Outer;
            }

            return scope?.Owner;
        }
    }

    /// <summary>True on Stakeout's own background work, whose calls are not recorded unless it starts a run for them.</summary>
    public static bool IsOwnWork => Current is null && OwnWork.IsCurrent;

    public AmbientScope? Outer { get; }

    /// <summary>1 for the outermost.</summary>
    public int Depth { get; }

    public virtual Recorder? Owner => null;

    /// <summary>The nearest run or step of a monitor.</summary>
    public static LiveOperation? NearestOperation(AmbientScope? innermost, Recorder recorder)
    {
        for (var scope = innermost; scope is not null; scope = scope.Outer)
        {
            if (scope is LiveOperation operation && operation.Recorder == recorder)
            {
                return operation;
            }
        }

        return null;
    }

    /// <summary>A scope of this type inside the current run or step.</summary>
    public static T? Nearest<T>()
        where T : AmbientScope
    {
        var scope = Current;
        while (scope is not (null or T or LiveOperation))
        {
            scope = scope.Outer;
        }

        return scope as T;
    }

    /// <summary>Takes this scope, and any left open inside it, off the current flow. Returns false if it is not on it.</summary>
    public bool Leave()
    {
        for (var scope = Current; scope is not null; scope = scope.Outer)
        {
            if (scope == this)
            {
                Current = Outer;
                return true;
            }
        }

        return false;
    }
}
