namespace Stakeout;

/// <summary>
/// Thrown by a sink for a batch that it will never take as it is. Stakeout splits the batch until the record at fault
/// is alone, sets that one aside with the message as the reason, and delivers the rest.
/// </summary>
public sealed class RecordRejectedException : Exception
{
    /// <summary>Creates the exception.</summary>
    public RecordRejectedException(string message)
        : base(message) { }

    /// <summary>Creates the exception with its cause.</summary>
    public RecordRejectedException(string message, Exception? innerException)
        : base(message, innerException) { }
}
