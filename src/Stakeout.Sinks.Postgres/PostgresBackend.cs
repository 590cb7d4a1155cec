using Stakeout.Delivery;
using Stakeout.Hosting;

namespace Stakeout.Sinks.Postgres;

internal sealed class PostgresBackend : IBackend
{
    public SinkRegistration Create(SinkContext context) =>
        PostgresStore.Connect(context.Options.PostgresUri, context.Options).AsSink();
}
