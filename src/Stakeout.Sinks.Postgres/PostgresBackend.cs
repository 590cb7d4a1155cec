using Stakeout.Delivery;
using Stakeout.Hosting;

namespace Stakeout.Sinks.Postgres;

/// <summary>Makes the store that the settings describe. <see cref="Packages"/> finds this class by its name.</summary>
internal sealed class PostgresBackend : IBackend
{
    public SinkRegistration Create(SinkContext context) =>
        PostgresStore.Connect(context.Options.PostgresUri, context.Options).AsSink();
}
