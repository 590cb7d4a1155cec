using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Delivery.Spooling;
using Stakeout.Storage;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>Redacted events that wait for one store, a file each.</summary>
/// <remarks>Whichever worker holds the lock file stores them all, in order. While the store is down they stay.</remarks>
internal sealed class ClaudeEventQueue(StakeoutOptions options, MonitorStore store)
{
    private const string Extension = ".json";
    private const string LockFile = "lock";

    private readonly SpoolFolder _folder = SpoolFolder.For(options, store.AsSink()) with { App = ClaudeEventOrder.App };

    /// <summary>The events that were left when the store could not be reached.</summary>
    public int CountWaiting()
    {
        try
        {
            // A worker that is still busy may yet store them.
            if (!_folder.Exists || ClaudeEventOrder.AnyLive())
            {
                return 0;
            }

            return QueuedTickets().Count;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return 0;
        }
    }

    public async Task StoreAsync(string ticket, HookEvent happened)
    {
        var isQueued = options.Delivery.SpoolEnabled && TryAdd(ticket, happened);
        if (isQueued)
        {
            ClaudeEventOrder.MarkQueued(ticket);
        }

        while (ClaudeEventOrder.FirstUnread() is { } first && IsBefore(first, ticket))
        {
            await Task.Delay(ClaudeEventOrder.PollMilliseconds).ConfigureAwait(false);
        }

        using var heldLock = await LockAsync(isDone: () => isQueued && !File.Exists(PathOf(ticket))).ConfigureAwait(false);
        if (heldLock is not null)
        {
            await DrainAsync(ticket).ConfigureAwait(false);
        }

        if (!isQueued)
        {
            await AddToSessionAsync(happened).ConfigureAwait(false);
        }
    }

    private static bool IsBefore(string ticket, string other) => string.CompareOrdinal(ticket, other) < 0;

    private string PathOf(string ticket) => Path.Join(_folder.Path, ticket + Extension);

    /// <summary>Earliest first.</summary>
    private List<string> QueuedTickets()
    {
        var files = Directory.GetFiles(_folder.Path, "*" + Extension);
        return [.. files.Select(file => Path.GetFileNameWithoutExtension(file)).Order(StringComparer.Ordinal)];
    }

    private bool TryAdd(string ticket, HookEvent happened)
    {
        try
        {
            if (_folder.MeasureApp() >= options.Delivery.MaxSpoolBytes)
            {
                throw new IOException("It is full, by Delivery:MaxSpoolBytes.");
            }

            // Under another name until it is whole, since any worker may read it.
            var draft = ticket + ".tmp";
            using (var file = _folder.Create(draft, FileMode.Create))
            {
                JsonSerializer.Serialize(file, happened, JsonFile.Options);
            }

            File.Move(Path.Join(_folder.Path, draft), PathOf(ticket));
            return true;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            HookErrors.Add($"The spool cannot take an event, which goes straight to the store. {e.Message}");
            return false;
        }
    }

    /// <summary>Null if another worker has done the work, or the lock cannot be had.</summary>
    private async Task<FileStream?> LockAsync(Func<bool> isDone)
    {
        var deadline = DateTime.UtcNow + ClaudeEventOrder.Patience;
        while (!isDone() && DateTime.UtcNow < deadline)
        {
            try
            {
                return _folder.Create(LockFile, FileMode.OpenOrCreate);
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                var isHeldByAnother = e is IOException && File.Exists(Path.Join(_folder.Path, LockFile));
                if (!isHeldByAnother)
                {
                    return null;
                }
            }

            await Task.Delay(ClaudeEventOrder.PollMilliseconds).ConfigureAwait(false);
        }

        return null;
    }

    /// <summary>Also stores what is queued meanwhile, whose workers may have given up waiting for the lock.</summary>
    private async Task DrainAsync(string ownTicket)
    {
        HashSet<string> tried = [];
        while (DueTickets(ownTicket).FindAll(tried.Add) is { Count: > 0 } untried)
        {
            foreach (var ticket in untried)
            {
                await StoreQueuedAsync(ticket).ConfigureAwait(false);
            }
        }
    }

    // What follows an unread event is left to a later worker. This worker's own has waited its turn already.
    private List<string> DueTickets(string ownTicket)
    {
        var firstUnread = ClaudeEventOrder.FirstUnread();
        return QueuedTickets()
            .FindAll(ticket =>
            {
                var followsUnread = firstUnread is not null && !IsBefore(ticket, firstUnread);
                return !followsUnread || !IsBefore(ownTicket, ticket);
            });
    }

    private async Task AddToSessionAsync(HookEvent happened)
    {
        if (!await new SessionWriter(store).AddAsync(happened).ConfigureAwait(false))
        {
            HookErrors.Add("An event was discarded, since its session was erased in the middle of a reply.");
        }
    }

    private async Task StoreQueuedAsync(string ticket)
    {
        var path = PathOf(ticket);
        try
        {
            var happened = JsonFile.Read<HookEvent>(path, "an event of a hook.", HookEvent.NewestVersion);
            await AddToSessionAsync(happened).ConfigureAwait(false);
            File.Delete(path);
        }
        catch (InputException e) when (e.IsNewer)
        {
            // It stays for the newer tool that wrote it.
            HookErrors.Add(e.Message);
        }
        catch (Exception e) when (e is InputException or RecordRejectedException)
        {
            var rejected = Directory.CreateDirectory(Path.Join(_folder.Path, "rejected"));
            File.Move(path, Path.Join(rejected.FullName, ticket + Extension));
            HookErrors.Add($"An event cannot be stored, and was moved to the spool's rejected folder. {e.Message}");
        }
    }
}
