using Stakeout.Diagnostics;

namespace Stakeout;

/// <summary>A destination cannot be used for now, whatever the records. The message names the cause and the fix.</summary>
public sealed class SinkException : Exception, IExplainedFailure
{
    /// <summary>Creates the exception.</summary>
    public SinkException(string message)
        : base(message) { }

    /// <summary>Creates the exception with its cause.</summary>
    public SinkException(string message, Exception? innerException)
        : base(message, innerException) { }

    /// <summary>How long the destination asked to be left alone.</summary>
    public TimeSpan? RetryAfter { get; init; }
}
