using Stakeout.Delivery;
using Stakeout.Hosting;

namespace Stakeout.Sinks.Mongo;

/// <summary>Makes the store that the settings describe. <see cref="Packages"/> finds this class by its name.</summary>
internal sealed class MongoBackend : IBackend
{
    public SinkRegistration Create(SinkContext context) =>
        MongoStore.Connect(context.Options.MongoUri, context.Options).AsSink();
}
