using Stakeout.Delivery;
using Stakeout.Hosting;

namespace Stakeout.Sinks.Sqlite;

/// <summary>Makes the store that the settings describe. <see cref="Packages"/> finds this class by its name.</summary>
internal sealed class SqliteBackend : IBackend
{
    public static SinkRegistration Create(string path, SinkContext context) =>
        new SqliteStore(path, context.Options.TimeProvider)
        {
            MigratesOnWrite = context.Options.AutoMigrate,
            IsShared = context.Options.SqliteShared,
            WantsWal = context.Options.SqliteWal,
            Variables = name => context.Variables[name],
        }.AsSink();

    public SinkRegistration Create(SinkContext context) => Create(context.Options.SqlitePath, context);
}
