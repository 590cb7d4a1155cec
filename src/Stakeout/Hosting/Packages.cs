using System.Diagnostics.CodeAnalysis;

namespace Stakeout.Hosting;

/// <summary>The one list of Stakeout's stores and integrations, which finds those that the app references.</summary>
/// <remarks>
/// A store is described here and not in its package, since a message must be able to name one that the app lacks. The names
/// of types are constants in the calls that load them, so that trimming keeps the types.
/// </remarks>
internal static class Packages
{
    public const string Sqlite = "sqlite";
    public const string Postgres = "postgres";
    public const string Mongo = "mongodb";

    private const string SchemeEnd = "://";

    /// <summary>The store that is used when nothing names one, and that a plain path means.</summary>
    public static StoreDescription DefaultStore { get; } =
        new()
        {
            Name = Sqlite,
            LocationHint = "the path of a SQLite file",
            SetLocation = (options, path) => options.SqlitePath = path,
            Package = "Stakeout.Sinks.Sqlite",
            FindBackend = () => Make<IBackend>(Type.GetType("Stakeout.Sinks.Sqlite.SqliteBackend, Stakeout.Sinks.Sqlite")),
        };

    public static IReadOnlyList<StoreDescription> Stores { get; } =
    [
        DefaultStore,
        new()
        {
            Name = Postgres,
            Aliases = ["postgresql"],
            UriSchemes = ["postgresql", "postgres"],
            ConnectionStringKeys = ["host=", "server="],
            LocationHint = "a postgresql:// URI",
            SetLocation = (options, uri) =>
            {
                options.PostgresUri = uri;

                // It is a standby of the database in the settings, and not of this one.
                options.PostgresReadUri = null;
            },
            Package = "Stakeout.Sinks.Postgres",
            FindBackend = () =>
                Make<IBackend>(Type.GetType("Stakeout.Sinks.Postgres.PostgresBackend, Stakeout.Sinks.Postgres")),
        },
        new()
        {
            Name = Mongo,
            Aliases = ["mongo"],
            UriSchemes = ["mongodb", "mongodb+srv"],
            LocationHint = "a mongodb:// URI",
            SetLocation = (options, uri) => options.MongoUri = uri,
            Package = "Stakeout.Sinks.Mongo",
            FindBackend = () => Make<IBackend>(Type.GetType("Stakeout.Sinks.Mongo.MongoBackend, Stakeout.Sinks.Mongo")),
        },
    ];

    /// <summary>What <see cref="StoreAt"/> takes, in words for a message.</summary>
    public static string LocationHints =>
        $"{string.Join(", ", Stores.SkipLast(1).Select(store => store.LocationHint))} or {Stores[^1].LocationHint}";

    public static IEnumerable<IIntegration> FindIntegrations()
    {
        IIntegration?[] integrations =
        [
            Make<IIntegration>(Type.GetType("Stakeout.SemanticKernel.KernelIntegration, Stakeout.SemanticKernel")),
            Make<IIntegration>(Type.GetType("Stakeout.Extensions.AI.AIIntegration, Stakeout.Extensions.AI")),
            Make<IIntegration>(Type.GetType("Stakeout.AgentFramework.AgentIntegration, Stakeout.AgentFramework")),
        ];
        return integrations.OfType<IIntegration>();
    }

    /// <summary>The store that has this name or alias, in lower case.</summary>
    public static StoreDescription? StoreCalled(string name) => Stores.FirstOrDefault(store => store.IsCalled(name));

    /// <summary>
    /// The kind of store that a URI, a connection string or the path of a file means; null if it is none of those.
    /// </summary>
    public static StoreDescription? StoreAt(string location)
    {
        var isUri = location.Contains(SchemeEnd, StringComparison.Ordinal);
        var start = location.Split(SchemeEnd)[0].ToLowerInvariant();
        foreach (var store in Stores)
        {
            var isItsUri = isUri && store.UriSchemes.Contains(start);
            var isItsConnectionString = store.ConnectionStringKeys.Any(key => start.Contains(key, StringComparison.Ordinal));
            if (isItsUri || isItsConnectionString)
            {
                return store;
            }
        }

        var isFile = !isUri && !string.IsNullOrWhiteSpace(location) && !Directory.Exists(location);
        return isFile ? DefaultStore : null;
    }

    private static T? Make<T>(
        [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicParameterlessConstructor)] Type? type
    )
        where T : class => type is null ? null : (T?)Activator.CreateInstance(type);
}
