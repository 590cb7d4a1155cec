using Stakeout.Diagnostics;

namespace Stakeout.Recording;

/// <summary>One level of the context that flows with the app's async calls: a run, a step, a thread label or a framework layer.</summary>
internal abstract class AmbientScope(AmbientScope? outer)
{
    private static readonly AsyncLocal<AmbientScope?> Ambient = new();

    public static AmbientScope? Current
    {
        get => Ambient.Value;
        set => Ambient.Value = value;
    }

    public AmbientScope? Outer { get; } = outer?.Depth < RecordLimits.MaxDepth ? outer : null;

    /// <summary>The monitor whose run, step or layer the calling flow is in.</summary>
    public static Recorder? CurrentRecorder
    {
        get
        {
            var frame = Current;
            while (frame is { Owner: null })
            {
                frame = frame.Outer;
            }

            return frame?.Owner;
        }
    }

    public virtual Recorder? Owner => null;

    public int Depth { get; } = outer?.Depth < RecordLimits.MaxDepth ? outer.Depth + 1 : 1;

    /// <summary>True on Stakeout's own background work, whose calls are never recorded.</summary>
    public static bool IsOwnWork => Current is null && OwnWork.IsCurrent;

    /// <summary>The nearest run or step of a monitor.</summary>
    public static LiveOperation? NearestRecording(AmbientScope? frame, Recorder recorder)
    {
        for (; frame is not null; frame = frame.Outer)
        {
            if (frame is LiveOperation recording && recording.Recorder == recorder)
            {
                return recording;
            }
        }

        return null;
    }

    /// <summary>A frame of this type inside the current run or step.</summary>
    public static T? Nearest<T>()
        where T : AmbientScope
    {
        var frame = Current;
        while (frame is not (null or T or LiveOperation))
        {
            frame = frame.Outer;
        }

        return frame as T;
    }

    /// <summary>Takes this frame, and any left open inside it, off the current flow. Returns false if it is not on it.</summary>
    public bool Leave()
    {
        for (var frame = Current; frame is not null; frame = frame.Outer)
        {
            if (frame == this)
            {
                Current = Outer;
                return true;
            }
        }

        return false;
    }
}
