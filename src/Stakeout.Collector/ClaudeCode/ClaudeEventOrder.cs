using System.Globalization;
using Stakeout.Analysis;
using Stakeout.Delivery.Spooling;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>
/// An empty file for each event that a worker is busy with, named by the event's time. By them workers keep their events'
/// order, and a command that reads the store waits for what has happened before it. Without the folder, neither does.
/// </summary>
internal static class ClaudeEventOrder
{
    public const string App = "hooks";

    private const string Unread = ".unread",
        Queued = ".queued";

    // A ticket older than this belongs to a worker that was killed.
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    /// <summary>By the variable alone, since the launcher has no time to read the settings.</summary>
    public static string? Root { get; } =
        SpoolFolder.RootFor(Environment.GetEnvironmentVariable("STAKEOUT_SPOOL_DIR") is { Length: > 0 } chosen ? chosen : null);

    private static SpoolFolder Folder { get; } = new(Root, App, "tickets");

    public static string Issue()
    {
        var ticket = string.Concat(
            DateTime.UtcNow.Ticks.ToString("D19", CultureInfo.InvariantCulture),
            "-",
            Environment.ProcessId.ToString(CultureInfo.InvariantCulture)
        );
        Try(() => Folder.Create(ticket + Unread, FileMode.CreateNew).Dispose());
        return ticket;
    }

    public static DateTimeOffset TimeOf(string ticket) =>
        new(long.TryParse(ticket.Split('-')[0], CultureInfo.InvariantCulture, out var ticks) ? ticks : 0, TimeSpan.Zero);

    public static void MarkQueued(string ticket) =>
        Try(() => File.Move(Path.Join(Folder.Path, ticket + Unread), Path.Join(Folder.Path, ticket + Queued)));

    public static void Return(string? ticket) =>
        Array.ForEach([Unread, Queued], state => Try(() => File.Delete(Path.Join(Folder.Path, ticket + state))));

    /// <summary>The earliest event that is not in a queue yet, which later ones must not overtake.</summary>
    public static string? FirstUnread() => Live("*" + Unread).Min(StringComparer.Ordinal);

    public static bool AnyLive() => Live("*") is not [];

    /// <summary>Calls <paramref name="onSlow"/> once, if the wait is long enough to be noticed.</summary>
    public static async Task WaitForWorkersAsync(Action onSlow, CancellationToken cancellation)
    {
        for (var (earlier, waits) = (Live("*"), 0); earlier.Count > 0; earlier = [.. earlier.Intersect(Live("*"))])
        {
            if (++waits == 100)
            {
                onSlow();
            }

            await Task.Delay(25, cancellation).ConfigureAwait(false);
        }
    }

    public static void RemoveStale() =>
        Try(() =>
        {
            foreach (var ticket in All("*").Where(ticket => DateTimeOffset.UtcNow - TimeOf(ticket) > 10 * Patience))
            {
                HookErrors.Add(
                    $"The worker for the event of {Format.Time(TimeOf(ticket))} was killed, and may not have recorded it."
                );
                Return(ticket);
            }
        });

    private static List<string> All(string pattern)
    {
        List<string> tickets = [];
        Try(() =>
            tickets.AddRange(
                (Folder.Exists ? Directory.GetFiles(Folder.Path, pattern) : []).Select(file =>
                    Path.GetFileNameWithoutExtension(file)
                )
            )
        );
        return tickets;
    }

    private static List<string> Live(string pattern) =>
        All(pattern).FindAll(ticket => (DateTimeOffset.UtcNow - TimeOf(ticket)).Duration() < Patience);

    private static void Try(Action action)
    {
        try
        {
            action();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // Tickets only keep the order; the event is stored without one.
        }
    }
}
