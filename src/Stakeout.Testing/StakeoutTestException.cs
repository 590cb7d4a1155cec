namespace Stakeout.Testing;

/// <summary>
/// Fails a test: a call without a recording, an expectation that is not met, a replay that diverges, or a file that cannot be
/// read.
/// </summary>
public sealed class StakeoutTestException : Exception
{
    internal StakeoutTestException(string message)
        : base(message) { }
}
