using Microsoft.Extensions.Options;
using Stakeout.Analysis.Files;
using Stakeout.Playback;
using Stakeout.Storage;

namespace Stakeout.Cli;

internal static class Failures
{
    /// <summary>The exit code for an error, and what to tell the user.</summary>
    public static (int Code, string Message) Describe(Exception error, MonitorStore? store) =>
        (store?.Explain(error) ?? error) switch
        {
            UsageException or PlaybackException or OptionsValidationException => (ExitCodes.Usage, error.Message),
            FileNotFoundException { FileName: { } assembly }
                when assembly.Contains("PublicKeyToken=", StringComparison.Ordinal) => (
                ExitCodes.Internal,
                $"A part of the tool is missing or damaged: {assembly}. Install it again."
            ),
            FileNotFoundException missing => (ExitCodes.Usage, $"There is no file {missing.FileName}."),
            ArgumentException { ParamName: "path" or "fileName" } => (
                ExitCodes.Usage,
                "The name of a file is empty. Is a variable unset?"
            ),
            DirectoryNotFoundException => (ExitCodes.Usage, error.Message),
            InputException => (ExitCodes.Unreadable, error.Message),
            RecordRejectedException refusal => (ExitCodes.Unreadable, $"The store refused a record. {refusal.Message}"),
            SinkException
            {
                InnerException: Microsoft.Data.Sqlite.SqliteException
                {
                    SqliteErrorCode: SQLitePCL.raw.SQLITE_NOTADB or SQLitePCL.raw.SQLITE_CORRUPT
                }
            } => (
                ExitCodes.Unreadable,
                $"{store?.Location} is not a SQLite database, or is damaged. To read an export or a trace file, use: stakeout import"
            ),
            _ when error is IOException or UnauthorizedAccessException => (ExitCodes.Usage, error.Message),
            SinkException unusable => (ExitCodes.Usage, unusable.Message),
            _ => (ExitCodes.Internal, $"Stakeout failed. This is a fault of its own; please report it.\n{error}"),
        };
}
