namespace Stakeout.Diagnostics;

/// <summary>How a run or step went wrong, not yet redacted.</summary>
internal sealed record Failure(RecordStatus Status, string? Type = null, string? Message = null, string? Stack = null)
{
    public static Failure Cancelled { get; } = new(RecordStatus.Cancelled);

    public static Failure From(Exception exception)
    {
        var type = exception.GetType().FullName;
        try
        {
            return IsCancellation(exception)
                ? new(RecordStatus.Cancelled, type, exception.Message)
                : new(RecordStatus.Failed, type, exception.Message, exception.ToString());
        }
        catch (Exception)
        {
            // The exception's own members threw.
            return new(RecordStatus.Failed, type, type);
        }
    }

    // HttpClient reports its time-out as a cancellation caused by a TimeoutException.
    private static bool IsCancellation(Exception exception)
    {
        var cause = exception;
        while (cause is OperationCanceledException { InnerException: { } inner })
        {
            cause = inner;
        }

        return exception is OperationCanceledException && cause is not TimeoutException;
    }
}
