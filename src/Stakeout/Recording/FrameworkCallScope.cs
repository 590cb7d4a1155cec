namespace Stakeout.Recording;

/// <summary>A framework's call of a model. It records a step of its own only if no call was recorded beneath it.</summary>
internal class FrameworkCallScope(Recorder recorder, AmbientScope? outer) : AmbientScope(outer)
{
    public sealed override Recorder Owner => recorder;

    public bool IsForEmbeddings { get; init; }

    public bool SawCallBeneath { get; private set; }

    /// <summary>Tells the layers between this frame and its run or step that their call is being recorded. An embedding made during a chat call is not that call.</summary>
    public static void NoteCallBeneath(AmbientScope? frame, string operation)
    {
        for (; frame is not (null or LiveOperation); frame = frame.Outer)
        {
            if (frame is FrameworkCallScope layer && layer.IsForEmbeddings == (operation == Operations.Embeddings))
            {
                layer.SawCallBeneath = true;
            }
        }
    }
}
