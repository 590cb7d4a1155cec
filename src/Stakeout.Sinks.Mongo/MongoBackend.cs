using Stakeout.Delivery;
using Stakeout.Hosting;

namespace Stakeout.Sinks.Mongo;

internal sealed class MongoBackend : IBackend
{
    public SinkRegistration Create(SinkContext context) =>
        MongoStore.Connect(context.Options.MongoUri, context.Options).AsSink();
}
