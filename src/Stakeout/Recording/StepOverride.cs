namespace Stakeout.Recording;

/// <summary>What a step gives in place of running: a result, or an error to throw.</summary>
internal sealed record StepOverride(object? Result, Exception? Error = null)
{
    /// <summary>The task that stands in for a step's body; null when the body is to run.</summary>
    public static Task<T>? For<T>(LiveStep step)
    {
        var given = StepInterceptor.Current?.Intercept(step, typeof(T));
        return given is null ? null : Task.FromResult((T)given.Deliver()!);
    }

    /// <inheritdoc cref="For{T}"/>
    public static Task? For(LiveStep step)
    {
        var given = StepInterceptor.Current?.Intercept(step, typeof(void));
        return given is null ? null : Task.FromResult(given.Deliver());
    }

    public object? Deliver()
    {
        if (Error is not null)
        {
            throw Error;
        }

        return Result;
    }
}
