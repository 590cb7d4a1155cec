using Stakeout.Storage;
using Stakeout.Storage.Notes;
using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

public abstract partial class StoreContract
{
    [Fact]
    public async Task A_note_replaces_the_one_with_its_key_and_id()
    {
        await NoteAsync(new Note("a", "1", "old"), new Note("a", "2", "kept"), new Note("ab", "1", "another key's"));

        await NoteAsync(new Note("a", "1", "new 'é' \"x\""));

        Assert.Equal(["kept", "new 'é' \"x\""], await NotesAsync("a"));
    }

    [Fact]
    public async Task Notes_expire_unless_their_run_may_go_on()
    {
        await WriteAsync(
            Run("ended"),
            Run("going") with
            {
                Status = RecordStatus.Running,
                EndedAt = null,
                HeartbeatAt = Origin,
            }
        );
        await NoteAsync(new Note("ended", "1", "of ended"), new Note("going", "1", "of going"));
        Time.Advance(TimeSpan.FromHours(2));
        await NoteAsync(new Note("new", "1", "of new"));

        await Store.ExpireNotesAsync(default);

        Assert.Equal(["of going", "of new"], await NotesAsync("ended", "going", "new"));
    }

    [Fact]
    public async Task An_erasure_deletes_the_notes_of_the_users_runs_and_traces()
    {
        await WriteAsync(Run("stored") with { UserId = "ann" });
        await NoteAsync(
            new Note("stored", "1", "of her run"),
            new Note("coming", "1", "hers") { UserId = "ann" },
            new Note("coming", "2", "of her trace"),
            new Note("other", "1", "his") { UserId = "bob" }
        );

        await Store.EraseUserAsync("ann");

        Assert.Equal(["his"], await NotesAsync("stored", "coming", "other"));
    }

    [Fact]
    public async Task The_expiry_beyond_a_number_of_notes_is_found()
    {
        await NoteAsync(new Note("a", "1", "first"));
        Time.Advance(TimeSpan.FromMinutes(1));
        await NoteAsync(new Note("b", "1", "second"));
        using var session = await Store.OpenIndexesAsync(StoreAccess.Read, default);

        Assert.Equal(Origin.AddHours(1), await session.Notes.FindExpiryAsync(laterNotes: 1));
        Assert.Null(await session.Notes.FindExpiryAsync(laterNotes: 2));
    }

    private async Task NoteAsync(params Note[] notes)
    {
        await WriteAsync();
        var expiresAt = Time.GetUtcNow().AddHours(1);
        Assert.True(
            await Store.TryUseNotesAsync(StoreAccess.Noting, table => table.WriteAsync([.. notes], expiresAt), default)
        );
    }

    private async Task<string[]> NotesAsync(params string[] keys)
    {
        using var session = await Store.OpenIndexesAsync(StoreAccess.Read, default);
        var notes = await session.Notes.ReadAsync(keys);
        return [.. notes.Select(note => note.Body).Order(StringComparer.Ordinal)];
    }
}
