namespace Stakeout.Tracing;

/// <summary>A framework's call of a model. It records a step of its own only if no call was recorded beneath it.</summary>
internal class ModelLayer(Recorder recorder, Frame? outer) : Frame(outer)
{
    public sealed override Recorder Owner => recorder;

    public bool SawCallBeneath { get; private set; }

    /// <summary>Tells the layers between this frame and its run or step that the call is being recorded.</summary>
    public static void NoteCallBeneath(Frame? frame)
    {
        for (; frame is not (null or Recording); frame = frame.Outer)
        {
            (frame as ModelLayer)?.SawCallBeneath = true;
        }
    }
}
