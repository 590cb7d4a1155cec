using Microsoft.Extensions.Logging;

namespace Stakeout.Diagnostics;

// For the messages that have no event id of their own yet.
internal sealed partial class FaultReporter
{
    public void Report(string what, Exception? cause = null)
    {
        Interlocked.Increment(ref _count);
        Log(LogLevel.Warning, what, () => $"Stakeout could not {what}. {Describe(cause)}");
    }

    public void Guard(string what, Action action)
    {
        try
        {
            action();
        }
        catch (Exception e)
        {
            Report(what, e);
        }
    }

    public void Log(LogLevel level, string kind, Func<string> message)
    {
        var text = message();
        Enqueue(kind, log => Write(log, level, text));
    }

    [LoggerMessage(EventId = 1, EventName = "Stakeout", Message = "{Message}")]
    private static partial void Write(ILogger logger, LogLevel level, string message);
}
