namespace Stakeout.Tracing;

/// <summary>One level of the context that flows with the app's async calls: a run, a step, a thread label or a framework layer.</summary>
internal abstract class Frame(Frame? outer)
{
    /// <summary>Scopes that are never disposed nest without end; past this depth the chain starts anew, so that it can be collected.</summary>
    public const int MaxDepth = 512;

    private static readonly AsyncLocal<Frame?> Ambient = new();

    public static Frame? Current { get => Ambient.Value; set => Ambient.Value = value; }

    public Frame? Outer { get; } = outer?.Depth < MaxDepth ? outer : null;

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

    public int Depth { get; } = outer?.Depth < MaxDepth ? outer.Depth + 1 : 1;

    /// <summary>True on Stakeout's own background work, whose calls are never recorded.</summary>
    public static bool IsSuppressed(Frame? frame) => frame is Suppression;

    /// <summary>Keeps this flow's calls out of Stakeout's and the host's traces.</summary>
    public static IDisposable Suppress()
    {
        Current = new Suppression();
        return OpenTelemetry.SuppressInstrumentationScope.Begin();
    }

    /// <summary>The nearest run or step of a monitor.</summary>
    public static Recording? NearestRecording(Frame? frame, Recorder recorder)
    {
        for (; frame is not null; frame = frame.Outer)
        {
            if (frame is Recording recording && recording.Recorder == recorder)
            {
                return recording;
            }
        }

        return null;
    }

    /// <summary>A frame of this type inside the current run or step.</summary>
    public static T? Nearest<T>()
        where T : Frame
    {
        var frame = Current;
        while (frame is not (null or T or Recording))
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

    private sealed class Suppression() : Frame(null);
}
