using Stakeout.Collector.Import.StakeoutAgent;
using Stakeout.Hosting;
using Stakeout.Storage;

namespace Stakeout.Cli.StakeoutAgent;

/// <summary>A database of the Python package stakeout-agent, as an argument of <c>stakeout import</c>.</summary>
/// <remarks>No message repeats the URI, and no exception keeps one of the driver's that might.</remarks>
internal abstract class AgentDatabase : IAgentDatabase, IDisposable
{
    /// <summary>The package's default, for a URI that names no database.</summary>
    protected const string DefaultName = "stakeout";

    protected enum Owner
    {
        StakeoutAgent,
        Stakeout,
        Other,
    }

    public abstract string Location { get; }

    /// <summary>How a URI names another place on the same server.</summary>
    protected abstract string WhereElse { get; }

    /// <summary>Whether an argument that is no file is meant as a database.</summary>
    public static bool IsAddress(string argument) =>
        argument.Contains("://", StringComparison.Ordinal) || Packages.StoreAt(argument)?.Name == Packages.Postgres;

    /// <summary>Nothing connects yet.</summary>
    /// <exception cref="UsageException">It is not the address of PostgreSQL or MongoDB.</exception>
    public static AgentDatabase At(string address)
    {
        // SQLAlchemy's URIs name their driver.
        var hasDriver = address.StartsWith("postgresql+", StringComparison.Ordinal);
        return (hasDriver ? Packages.Postgres : Packages.StoreAt(address)?.Name) switch
        {
            Packages.Postgres => new PostgresAgentDatabase(address),
            Packages.Mongo => new MongoAgentDatabase(address),
            _ => throw new UsageException(
                "A URI to import must start with postgresql:// or mongodb://. Save anything else as a file first."
            ),
        };
    }

    /// <summary>Connects, and makes sure that it is the package's database and not where the runs are to go.</summary>
    /// <exception cref="UsageException">It is not so.</exception>
    public async Task OpenAsync(MonitorStore store, CancellationToken cancellationToken)
    {
        var owner = await ConnectAsync(cancellationToken);
        if (owner == Owner.Stakeout)
        {
            var what = MayBe(store) ? "the Stakeout store that this command writes to" : "a Stakeout store";
            throw new UsageException(
                $"{Location} is {what}, not a database of stakeout-agent's. To copy one store into another, use: "
                    + "stakeout export --store FROM | stakeout import - --store TO"
            );
        }

        if (owner == Owner.Other)
        {
            throw new UsageException($"{Location} does not have the runs and events of stakeout-agent. {WhereElse}");
        }

        if (MayBe(store) && !await IsWritableAsync(store, cancellationToken))
        {
            throw new UsageException(
                $"{Location} is also the store that this command would write to, and stakeout-agent's tables are only read. "
                    + "Give Stakeout a place of its own with --store, STAKEOUT_POSTGRES_SCHEMA or MONGO_DB."
            );
        }
    }

    /// <summary>What to tell the user of an exception of the driver's; null for any other.</summary>
    public abstract string? Explain(Exception error);

    public abstract IAsyncEnumerable<List<string>> ReadRunsAsync(int pageSize, CancellationToken cancellationToken);

    public abstract IAsyncEnumerable<string> ReadEventsAsync(string[] runIds, CancellationToken cancellationToken);

    public abstract Task<long> CountEventsWithoutRunAsync(CancellationToken cancellationToken);

    public abstract void Dispose();

    protected abstract Task<Owner> ConnectAsync(CancellationToken cancellationToken);

    /// <summary>Whether the store is at the same place, as far as the addresses tell.</summary>
    protected abstract bool MayBe(MonitorStore store);

    // A store refuses to write among another's tables, which settles what the addresses leave open.
    private static async Task<bool> IsWritableAsync(MonitorStore store, CancellationToken cancellationToken)
    {
        try
        {
            await store.RequireWritableAsync(service: null, cancellationToken);
            return true;
        }
        catch (SinkException)
        {
            return false;
        }
    }
}
