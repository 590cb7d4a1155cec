namespace Stakeout.Servers;

/// <summary>Wrong usage, a wrong setting, or something not found. The message says what to do.</summary>
internal sealed class UsageException(string message) : Exception(message);
