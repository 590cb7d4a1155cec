using Stakeout.Delivery;
using Stakeout.Hosting;

namespace Stakeout.Sinks.Sqlite;

internal sealed class SqliteBackend : IBackend
{
    public SinkRegistration Create(SinkContext context) =>
        new SqliteStore(context.Options.SqlitePath, context.Options.TimeProvider).AsSink();
}
