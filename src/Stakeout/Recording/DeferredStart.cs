namespace Stakeout.Recording;

/// <summary>A run or step to be started later, inside the async method that keeps it from leaking to the caller.</summary>
internal readonly struct DeferredStart
{
    private readonly Recorder _recorder;
    private readonly RunOptions? _run;
    private readonly StepStart _step;

    public DeferredStart(Recorder recorder, RunOptions run)
    {
        _recorder = recorder;
        _run = run;
    }

    public DeferredStart(Recorder recorder, in StepStart step)
    {
        _recorder = recorder;
        _step = step;
    }

    public LiveOperation Start()
    {
        if (_run is not null)
        {
            return _recorder.StartRun(_run);
        }

        return _recorder.StartStep(_step);
    }
}
