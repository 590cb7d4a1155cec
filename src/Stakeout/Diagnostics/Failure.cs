namespace Stakeout.Diagnostics;

/// <summary>How a run or step went wrong, not yet redacted.</summary>
internal sealed record Failure(RecordStatus Status, string? Type = null, string? Message = null, string? Stack = null)
{
    public static Failure Cancelled { get; } = new(RecordStatus.Cancelled);

    /// <summary>Never throws, even if the exception's own members do.</summary>
    public static Failure From(Exception exception)
    {
        var type = exception.GetType().FullName;
        try
        {
            if (IsCancellation(exception))
            {
                return new Failure(RecordStatus.Cancelled, type, exception.Message);
            }

            return new Failure(RecordStatus.Failed, type, exception.Message, Stack: exception.ToString());
        }
        catch (Exception)
        {
            return new Failure(RecordStatus.Failed, type, Message: type);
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
