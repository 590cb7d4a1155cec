using Stakeout.Capture;

/// <summary>The runtime finds a start-up hook by this name, outside any namespace.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1050", Justification = "The runtime's contract.")]
internal static class StartupHook
{
    public static void Initialize()
    {
        GateDetour.FromEnvironment()?.Subscribe();
        if (Environment.GetEnvironmentVariable(CaptureMessage.PipeVariable) is { Length: > 0 } pipe)
        {
            new ProgramCapture(new CapturePipe(pipe)).Subscribe();
        }
    }
}
