using Stakeout.Privacy.Encryption;

namespace Stakeout.Cli;

/// <summary>Tells, when a command has ended, what encryption kept from it.</summary>
internal static class EncryptionNotices
{
    public static async Task WriteAsync(CommandContext context)
    {
        if (context.OpenedStore is not { } store)
        {
            return;
        }

        if (store.Keys.MissingIds is { Count: > 0 } missing)
        {
            Terminal.WriteStatus(ContentKeys.DescribeMissing(missing));
        }

        var query = context.Query();
        var hasSearched = query is not { Text: null, Search: null };
        if (
            hasSearched
            && !context.Cancellation.IsCancellationRequested
            && await store.SeemsEncryptedAsync(context.Cancellation)
        )
        {
            var option = query.Search is null ? "--text" : "--search";
            Terminal.WriteStatus($"{option} does not search encrypted content.");
        }
    }
}
