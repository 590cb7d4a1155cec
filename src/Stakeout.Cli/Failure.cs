using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Options;
using SQLitePCL;
using Stakeout.Analysis.Files;
using Stakeout.Playback;
using Stakeout.Storage;

namespace Stakeout.Cli;

/// <summary>Why a command failed: its exit code, and what to tell the user.</summary>
internal sealed record Failure(int ExitCode, string Message)
{
    /// <param name="error">What the command threw.</param>
    /// <param name="store">The store, if one was opened, which can explain its driver's errors.</param>
    public static Failure Of(Exception error, MonitorStore? store)
    {
        switch (store?.Explain(error) ?? error)
        {
            case UsageException or PlaybackException or OptionsValidationException or DirectoryNotFoundException:
                return Usage(error.Message);

            case FileNotFoundException { FileName: { } name } when IsAssemblyName(name):
                return Internal($"A part of the tool is missing or damaged: {name}. Install it again.");

            case FileNotFoundException missing:
                return Usage($"There is no file {missing.FileName}.");

            case ArgumentException { ParamName: "path" or "fileName" }:
                return Usage("The name of a file is empty. Is a variable unset?");

            case InputException:
                return Unreadable(error.Message);

            case RecordRejectedException refusal:
                return Unreadable($"The store refused a record. {refusal.Message}");

            case SinkException { InnerException: SqliteException { SqliteErrorCode: raw.SQLITE_NOTADB or raw.SQLITE_CORRUPT } }:
                return Unreadable(
                    $"{store?.Location} is not a SQLite database, or is damaged. "
                        + "To read an export or a trace file, use: stakeout import"
                );

            // A store would take these for its own, though they may be about any file that the command names.
            case var _ when error is IOException or UnauthorizedAccessException:
                return Usage(error.Message);

            case SinkException unusable:
                return Usage(unusable.Message);

            default:
                return Internal($"Stakeout failed. This is a fault of its own; please report it.\n{error}");
        }
    }

    /// <summary>Tells the user, and returns the exit code.</summary>
    public int Report()
    {
        Terminal.WriteError(Message);
        return ExitCode;
    }

    private static bool IsAssemblyName(string fileName) => fileName.Contains("PublicKeyToken=", StringComparison.Ordinal);

    private static Failure Usage(string message) => new(ExitCodes.Usage, message);

    private static Failure Unreadable(string message) => new(ExitCodes.Unreadable, message);

    private static Failure Internal(string message) => new(ExitCodes.Internal, message);
}
