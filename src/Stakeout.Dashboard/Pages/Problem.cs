using Microsoft.AspNetCore.Http;
using Stakeout.Privacy;
using Stakeout.Storage;

namespace Stakeout.Dashboard.Pages;

/// <summary>What a page shows when it cannot show what was asked for, with what to do next.</summary>
internal sealed record Problem(int Status, string Title, string Advice)
{
    public static Problem NoStore { get; } =
        new(
            StatusCodes.Status503ServiceUnavailable,
            "There is no store",
            "Stakeout is disabled, or none of its sinks is a database. Add one, as with AddSqlite() or AddPostgres()."
        );

    public static Problem NoRun(string? id) =>
        new(
            StatusCodes.Status404NotFound,
            "There is no such run",
            $"No run has the id '{id}', or several start with it. It may have been pruned. Choose one from the list."
        );

    public static Problem NoThread(string id) =>
        new(
            StatusCodes.Status404NotFound,
            "There is no such thread",
            $"No run has the thread '{id}'. Open a thread from one of its runs."
        );

    public static Problem BadFilter(string advice) => new(StatusCodes.Status400BadRequest, "A filter cannot be read", advice);

    public static Problem UnreadableStore(string cause) =>
        new(
            StatusCodes.Status503ServiceUnavailable,
            "The store cannot be read",
            $"{cause} Reload once that is mended; stakeout doctor can tell more."
        );

    /// <summary>Why reading a store failed, in words that are safe to show and to log.</summary>
    public static string CauseOf(Exception error, MonitorStore store) =>
        Secrets.Redact((store.Explain(error) ?? error).Message);
}
