using Stakeout.Hosting;
using Stakeout.Sinks.Sqlite;

namespace Stakeout;

/// <summary>Adds the SQLite sink.</summary>
public static class SqliteExtensions
{
    /// <summary>Stores runs in the file that <c>STAKEOUT_DB</c> names, by default <c>.stakeout/stakeout.db</c>.</summary>
    public static StakeoutBuilder AddSqlite(this StakeoutBuilder builder)
    {
        ArgumentNullException.ThrowIfNull(builder);
        return builder.Add(Packages.Sqlite, key: Packages.Sqlite, new SqliteBackend().Create);
    }

    /// <summary>Stores runs in this file, which is created on first use. Several processes may share it.</summary>
    public static StakeoutBuilder AddSqlite(this StakeoutBuilder builder, string path)
    {
        ArgumentNullException.ThrowIfNull(builder);
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        return builder.Add(Packages.Sqlite, key: (Packages.Sqlite, path), context => SqliteBackend.Create(path, context));
    }
}
