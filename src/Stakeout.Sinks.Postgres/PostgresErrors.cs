using System.Net.Sockets;
using Npgsql;

namespace Stakeout.Sinks.Postgres;

/// <summary>Tells from the driver's exceptions whether a record, a rival writer or the server is at fault.</summary>
internal static class PostgresErrors
{
    public const string PolicyAdvice =
        "Give this user a policy for all commands on each of Stakeout's tables: CREATE POLICY stakeout ON … TO … USING (true).";

    // Classes of SQLSTATE: a data exception, a violated constraint, a limit that was exceeded, and what a trigger raises.
    private static readonly string[] BadRecordClasses = ["22", "23", "54", "P0"];

    /// <summary>Another writer got to one of the same rows first.</summary>
    public static bool IsConflict(PostgresException error) =>
        error.SqlState is PostgresErrorCodes.UniqueViolation or PostgresErrorCodes.DeadlockDetected;

    /// <summary>Whether a write may succeed although an upgrade failed with this, now and on a second try.</summary>
    public static bool StopsOnlyUpgrade(PostgresException error) =>
        !IsConflict(error) && error.InvariantSeverity != "FATAL" && error.SqlState != PostgresErrorCodes.ReadOnlySqlTransaction;

    /// <summary>Null unless it is one of the usual reasons.</summary>
    public static string? WhyNotUpgraded(PostgresException error) =>
        error.SqlState switch
        {
            PostgresErrorCodes.InsufficientPrivilege =>
                "Run stakeout migrate as the owner of its tables, with CREATE on their schema.",
            PostgresErrorCodes.LockNotAvailable =>
                "A long query or a backup is reading its tables. Run stakeout migrate when that has ended.",
            _ => null,
        };

    public static Exception? Explain(Exception error, string server)
    {
        switch (error)
        {
            case PostgresException { SqlState: PostgresErrorCodes.UniqueViolation } clash when HasUnseenRow(clash):
                return new SinkException(
                    $"PostgreSQL at {server} has a row that this user cannot see or change. {PolicyAdvice}",
                    clash
                );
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

    // A writer retries a clash on a key, and then finds the other writer's row. So one that gets here has a row that it cannot find.
    private static bool HasUnseenRow(PostgresException clash) =>
        clash.ConstraintName?.Contains("_pkey", StringComparison.Ordinal) == true;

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
            PostgresErrorCodes.UndefinedTable =>
                "If it is one of Stakeout's, the next write makes it anew. If not, check their triggers.",
            PostgresErrorCodes.FeatureNotSupported
            or PostgresErrorCodes.InvalidColumnReference
            or PostgresErrorCodes.ObjectNotInPrerequisiteState =>
                "Check any publication's row filter or column list, and any partitioning, that was added to Stakeout's tables.",
            PostgresErrorCodes.UndefinedColumn => "A table of Stakeout's was altered: restore the column, or drop the table.",
            _ => "",
        };
}
