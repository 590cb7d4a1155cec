using Stakeout.Analysis.Files;
using Stakeout.Storage;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>
/// What a hook's worker process does with its one event: it reads it, stores it in its turn, and gives up its ticket.
/// </summary>
internal static class ClaudeEventWork
{
    private static readonly TimeSpan MaxLife = TimeSpan.FromMinutes(5);

    /// <summary>Reads the input to its end, even where it is too large, so that its writer is not held up.</summary>
    public static byte[] ReadPayload(Stream input)
    {
        using var payload = new MemoryStream();
        var buffer = new byte[64 * 1024];
        while (true)
        {
            var read = input.Read(buffer);
            if (read == 0)
            {
                return payload.ToArray();
            }

            payload.Write(buffer, 0, read);
            if (payload.Length > JsonSplitter.MaxDocumentBytes)
            {
                input.CopyTo(Stream.Null);
                throw new InputException("An event is larger than 64 MB, which is the limit, and was not recorded.");
            }
        }
    }

    /// <exception cref="TimeoutException">The store did not answer in time.</exception>
    public static void Store(string ticket, HookEvent happened, StakeoutOptions options, MonitorStore store) =>
        new ClaudeEventQueue(options, store).StoreAsync(ticket, happened).WaitAsync(MaxLife).GetAwaiter().GetResult();

    /// <summary>Also clears away the tickets of workers that were killed.</summary>
    public static void End(string ticket)
    {
        ClaudeEventOrder.Return(ticket);
        ClaudeEventOrder.RemoveStale();
    }
}
