namespace Stakeout.Tracing;

/// <summary>What a step gives in place of running: a result, or an error to throw.</summary>
internal sealed record Substitute(object? Result, Exception? Error = null)
{
    public object? Deliver() => Error is null ? Result : throw Error;
}

/// <summary>Where Stakeout.Testing reaches into a monitor. Unlike the rest of Stakeout, it may throw into the app, to fail a test.</summary>
internal abstract class TestHooks
{
    /// <summary>Null unless a test scope has been used in this process.</summary>
    public static TestHooks? Installed { get; private set; }

    /// <summary>Gets each ended run and step of the runs that the calling flow starts.</summary>
    public abstract Action<MonitorRecord>? Observer { get; }

    public static void Install(TestHooks hooks)
    {
        Installed = hooks;
        Http.ProcessWideCapture.KeepListening();
    }

    /// <summary>Null when the step is to run.</summary>
    public static Task<T>? Instead<T>(Recording step) => Installed?.SubstituteFor((StepRecording)step, typeof(T)) is { } given ? Task.FromResult((T)given.Deliver()!) : null;

    public static Task? Instead(Recording step) => Installed?.SubstituteFor((StepRecording)step, typeof(void)) is { } given ? Task.FromResult(given.Deliver()) : null;

    /// <summary>Without a <paramref name="resultType"/>, a framework will hand the result to a model.</summary>
    public abstract Substitute? SubstituteFor(StepRecording step, Type? resultType);

    /// <summary>May change a run that has no parent in this process.</summary>
    public abstract RunOptions OnRunStarting(RunOptions options);

    public abstract bool IsWanted(HttpRequestMessage request);

    public abstract void OnSending(HttpRequestMessage request);

    public abstract void OnAnswered(HttpRequestMessage request, HttpResponseMessage? response, Exception? error);
}
