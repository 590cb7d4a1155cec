namespace Stakeout.Storage.Notes;

/// <summary>A store's <see cref="Note"/>s.</summary>
internal interface INoteTable
{
    /// <summary>Those that have expired too, until they are deleted.</summary>
    Task<List<Note>> ReadAsync(string[] keys);

    /// <summary>Each replaces the one with its key and id. No two of them share both.</summary>
    Task WriteAsync(List<Note> notes, DateTimeOffset expiresAt);

    Task DeleteAsync(string[] keys);

    /// <summary>The keys under which a note is this user's or this thread's.</summary>
    Task<List<string>> FindKeysOfAsync(string? userId, string? threadId);

    /// <summary>When the note expires that has this many after it, if there are so many.</summary>
    Task<DateTimeOffset?> FindExpiryAsync(int laterNotes);

    Task DeleteExpiredAsync(DateTimeOffset now, string[] exceptKeys);
}
