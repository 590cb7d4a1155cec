using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Delivery.Spooling;
using Stakeout.Storage;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>Redacted events that wait for one store, a file each. Whichever worker holds the lock stores them all, in order; while the store is down they stay.</summary>
internal sealed class ClaudeEventQueue(StakeoutOptions options, MonitorStore store)
{
    private const string Extension = ".json";

    private readonly SpoolFolder _folder = SpoolFolder.For(options, store.AsSink()) with { App = ClaudeEventOrder.App };

    /// <summary>The events that were left when the store could not be reached.</summary>
    public int CountWaiting()
    {
        try
        {
            return _folder.Exists && !ClaudeEventOrder.AnyLive() ? Directory.GetFiles(_folder.Path, "*" + Extension).Length : 0;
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

        while (ClaudeEventOrder.FirstUnread() is { } first && string.CompareOrdinal(first, ticket) < 0)
        {
            await Task.Delay(25).ConfigureAwait(false);
        }

        using var turn = await LockAsync(() => isQueued && !File.Exists(PathOf(ticket))).ConfigureAwait(false);
        if (turn is not null)
        {
            await DrainAsync(ticket).ConfigureAwait(false);
        }

        await (isQueued ? Task.CompletedTask : new SessionWriter(store).AddAsync(happened)).ConfigureAwait(false);
    }

    private string PathOf(string ticket) => Path.Join(_folder.Path, ticket + Extension);

    private bool TryAdd(string ticket, HookEvent happened)
    {
        try
        {
            using (
                var file =
                    _folder.MeasureApp() < options.Delivery.MaxSpoolBytes
                        ? _folder.Create(ticket + ".tmp", FileMode.Create)
                        : throw new IOException("It is full, by Delivery:MaxSpoolBytes.")
            )
            {
                JsonSerializer.Serialize(file, happened, JsonFile.Options);
            }

            File.Move(Path.Join(_folder.Path, ticket + ".tmp"), PathOf(ticket));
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
        for (
            var deadline = DateTime.UtcNow + ClaudeEventOrder.Patience;
            !isDone() && DateTime.UtcNow < deadline;
            await Task.Delay(25).ConfigureAwait(false)
        )
        {
            try
            {
                return _folder.Create("lock", FileMode.OpenOrCreate);
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                deadline = e is IOException && File.Exists(Path.Join(_folder.Path, "lock")) ? deadline : default;
            }
        }

        return null;
    }

    private async Task DrainAsync(string own)
    {
        var barrier = ClaudeEventOrder.FirstUnread();
        var tickets = Directory
            .GetFiles(_folder.Path, "*" + Extension)
            .Select(file => Path.GetFileNameWithoutExtension(file))
            .Order(StringComparer.Ordinal);
        foreach (
            var ticket in tickets.TakeWhile(ticket =>
                barrier is null || string.CompareOrdinal(ticket, barrier) < 0 || string.CompareOrdinal(ticket, own) <= 0
            )
        )
        {
            try
            {
                await new SessionWriter(store)
                    .AddAsync(JsonFile.Read<HookEvent>(PathOf(ticket), "an event of a hook.", HookEvent.NewestVersion))
                    .ConfigureAwait(false);
                File.Delete(PathOf(ticket));
            }
            catch (InputException e) when (e.IsNewer)
            {
                HookErrors.Add(e.Message);
            }
            catch (Exception e) when (e is InputException or RecordRejectedException)
            {
                File.Move(
                    PathOf(ticket),
                    Path.Join(Directory.CreateDirectory(Path.Join(_folder.Path, "rejected")).FullName, ticket + Extension)
                );
                HookErrors.Add($"An event cannot be stored, and was moved to the spool's rejected folder. {e.Message}");
            }
        }
    }
}
