using System.Net.Sockets;
using Npgsql;

namespace Stakeout.Sinks.Postgres;

/// <summary>Tells from the driver's exceptions whether a record, a rival writer or the server is at fault.</summary>
internal static class PostgresErrors
{
    // Classes of SQLSTATE: a data exception, a violated constraint, a limit that was exceeded, and what a trigger raises.
    private static readonly string[] BadRecordClasses = ["22", "23", "54", "P0"];

    /// <summary>Another writer got to one of the same rows first.</summary>
    public static bool IsConflict(PostgresException error) =>
        error.SqlState is PostgresErrorCodes.UniqueViolation or PostgresErrorCodes.DeadlockDetected;

    public static Exception? Explain(Exception error, string server)
    {
        switch (error)
        {
            case PostgresException bad when MayBeBadRecord(bad):
                return new RecordRejectedException($"PostgreSQL refuses it ({bad.SqlState}): {bad.MessageText}", bad);
            case PostgresException refusal:
                var answer = $"PostgreSQL at {server} answered {refusal.SqlState}: {refusal.MessageText}.";
                return new SinkException($"{answer} {Fix(refusal.SqlState)}".TrimEnd(), refusal);
            case NpgsqlException or TimeoutException or IOException or SocketException:
                var cause = error.GetBaseException().Message.TrimEnd('.');
                return new SinkException(
                    $"PostgreSQL at {server} cannot be reached: {cause}. "
                        + "Check that it is running, and the address and password in POSTGRES_URI.",
                    error
                );
            default:
                return null;
        }
    }

    // The store then tries a harmless record, to be sure. A fatal error ends the session, and so is about no record.
    private static bool MayBeBadRecord(PostgresException error)
    {
        var breaksPolicy = error is { SqlState: PostgresErrorCodes.InsufficientPrivilege, Routine: "ExecWithCheckOptions" };
        var isOfData = BadRecordClasses.Any(start => error.SqlState.StartsWith(start, StringComparison.Ordinal));
        return error.InvariantSeverity != "FATAL" && (breaksPolicy || isOfData);
    }

    private static string Fix(string sqlState) =>
        sqlState switch
        {
            PostgresErrorCodes.InvalidPassword or PostgresErrorCodes.InvalidAuthorizationSpecification =>
                "Correct the user name and password in POSTGRES_URI, or the server's pg_hba.conf.",
            PostgresErrorCodes.InvalidCatalogName => "Create the database, or name another in POSTGRES_URI.",
            PostgresErrorCodes.InsufficientPrivilege => "Grant the user USAGE and CREATE on the schema for the first start, "
                + "and SELECT, INSERT, UPDATE and DELETE on its tables; "
                + "or set STAKEOUT_POSTGRES_SCHEMA to a schema that it owns.",
            PostgresErrorCodes.ReadOnlySqlTransaction => "Unless a failover is under way, point POSTGRES_URI at the primary.",
            PostgresErrorCodes.InvalidParameterValue or PostgresErrorCodes.UndefinedObject or PostgresErrorCodes.SyntaxError =>
                "Correct the options in POSTGRES_URI.",
            PostgresErrorCodes.UndefinedTable => "The next write makes a missing table anew.",
            PostgresErrorCodes.UndefinedColumn => "A table of Stakeout's was altered: restore the column, or drop the table.",
            _ => "",
        };
}
