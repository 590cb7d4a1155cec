using System.Diagnostics.CodeAnalysis;
using Stakeout.Delivery;

namespace Stakeout.Hosting;

/// <summary>A package's store, made from the settings.</summary>
internal interface IBackend
{
    SinkRegistration Create(SinkContext context);
}

/// <summary>A package's hooks into a framework.</summary>
internal interface IIntegration
{
    void AddTo(StakeoutBuilder builder);
}

/// <summary>Finds the Stakeout packages that the app references. The names are constants, so that trimming keeps the types.</summary>
internal static class Packages
{
    public const string Sqlite = "sqlite";
    public const string Postgres = "postgres";
    public const string Mongo = "mongodb";

    public static IEnumerable<IIntegration> Integrations =>
        new[]
        {
            Make<IIntegration>(Type.GetType("Stakeout.SemanticKernel.KernelIntegration, Stakeout.SemanticKernel")),
        }.OfType<IIntegration>();

    /// <summary>The package that has a backend, and the backend if the app references it. No package for an unknown name.</summary>
    public static (string? Package, IBackend? Backend) Backend(string name) =>
        name switch
        {
            Sqlite => (
                "Stakeout.Sinks.Sqlite",
                Make<IBackend>(Type.GetType("Stakeout.Sinks.Sqlite.SqliteBackend, Stakeout.Sinks.Sqlite"))
            ),
            Postgres => (
                "Stakeout.Sinks.Postgres",
                Make<IBackend>(Type.GetType("Stakeout.Sinks.Postgres.PostgresBackend, Stakeout.Sinks.Postgres"))
            ),
            Mongo => (
                "Stakeout.Sinks.Mongo",
                Make<IBackend>(Type.GetType("Stakeout.Sinks.Mongo.MongoBackend, Stakeout.Sinks.Mongo"))
            ),
            _ => default,
        };

    private static T? Make<T>(
        [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicParameterlessConstructor)] Type? type
    )
        where T : class => type is null ? null : (T?)Activator.CreateInstance(type);
}
