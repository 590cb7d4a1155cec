using System.Diagnostics;
using MongoDB.Bson;
using MongoDB.Driver;
using MongoDB.Driver.Core.Servers;

namespace Stakeout.Sinks.Mongo;

/// <summary>Says soon that a server cannot be reached, and why. The driver would wait half a minute, whatever it knows.</summary>
internal static class MongoReach
{
    private static readonly TimeSpan LookInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    /// <exception cref="SinkException">It cannot be.</exception>
    public static async Task RequireAsync(IMongoDatabase database, string location, CancellationToken cancellationToken)
    {
        var cluster = database.Client.Cluster;
        if (cluster.Description.Servers.Any(server => server.State == ServerState.Connected && server.Type.IsWritable()))
        {
            return;
        }

        // A waiting command makes the driver try the servers at once, and not only with its next heartbeat.
        using var giveUp = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        Task ping = database.RunCommandAsync<BsonDocument>(new BsonDocument("ping", 1), ReadPreference.Primary, giveUp.Token);
        var began = Stopwatch.GetTimestamp();
        while (true)
        {
            await ping.WaitAsync(LookInterval, CancellationToken.None).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (ping.IsCompleted)
            {
                await ping.ConfigureAwait(false);
                return;
            }

            var servers = cluster.Description.Servers;
            var haveAllFailed = servers.Count > 0 && servers.All(server => server.HeartbeatException is not null);
            if (haveAllFailed || Stopwatch.GetElapsedTime(began) >= Patience)
            {
                await giveUp.CancelAsync().ConfigureAwait(false);
                await ping.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                throw Unreachable(
                    location,
                    servers.Select(server => server.HeartbeatException).OfType<Exception>().FirstOrDefault()
                );
            }
        }
    }

    private static SinkException Unreachable(string location, Exception? cause)
    {
        var reason = cause?.GetBaseException().Message.TrimEnd('.') ?? $"no primary answered within {Patience.TotalSeconds} s";
        return new SinkException(
            $"MongoDB at {location} cannot be reached: {reason}. Check that it is running, and the address in MONGO_URI.",
            cause
        );
    }
}
