namespace Stakeout.Tracing;

/// <summary>Gives a thread and user to the runs that start inside it.</summary>
internal sealed class ThreadFrame(Recorder recorder, Frame? outer, string? threadId, string? userId) : Frame(outer), IDisposable
{
    public override Recorder Owner => recorder;

    public string? ThreadId => threadId;

    public string? UserId => userId;

    public void Dispose() => Leave();
}
