namespace Stakeout.Recording;

/// <summary>Gives a thread and user to the runs that start inside it.</summary>
internal sealed class ThreadScope(Recorder recorder, AmbientScope? outer, string? threadId, string? userId)
    : AmbientScope(outer),
        IDisposable
{
    public override Recorder Owner => recorder;

    public string? ThreadId => threadId;

    public string? UserId => userId;

    public void Dispose() => Leave();
}
