using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>The events of one run while they are read, which is all that an import must hold at once.</summary>
/// <param name="maxEvents">Of a longer run, nothing is imported.</param>
/// <param name="maxChars">Events beyond so much text keep only their names and numbers.</param>
internal sealed class RunEvents(int maxEvents = RunEvents.MaxEvents, long maxChars = RunEvents.MaxChars)
{
    public const int MaxEvents = 200_000;

    private const long MaxChars = 64 * 1024 * 1024;

    private long _chars;

    public List<AgentEvent> Events { get; } = [];

    public bool AreTooMany { get; private set; }

    /// <summary>False once an event with tokens could not be read.</summary>
    public bool HaveEveryCall { get; private set; } = true;

    /// <exception cref="InputException">The row cannot be read.</exception>
    public void Add(Row row, int chars)
    {
        if (Events.Count == maxEvents)
        {
            AreTooMany = true;
            return;
        }

        _chars += chars;
        try
        {
            Events.Add(new AgentEvent(row, keepsContent: _chars <= maxChars));
        }
        catch (InputException) when (row["input_tokens"].HasValue() || row["output_tokens"].HasValue())
        {
            HaveEveryCall = false;
            throw;
        }
    }
}
