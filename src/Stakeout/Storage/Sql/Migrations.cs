using System.Reflection;

namespace Stakeout.Storage.Sql;

/// <summary>A SQL store's scripts, <c>Migrations/1.sql</c> and up. A released script never changes.</summary>
internal static class Migrations
{
    /// <summary>The names that the first script takes, as a SQL list.</summary>
    public const string TableNames = "'runs', 'steps', 'messages', 'events'";

    /// <summary>The scripts that lead from a version to the current one, each of which also records its version.</summary>
    public static IEnumerable<string> After(long version, Assembly store)
    {
        for (var next = version + 1; next <= MonitorStore.SchemaVersion; next++)
        {
            using var script = new StreamReader(store.GetManifestResourceStream($"{next}.sql")!);
            yield return $"{script.ReadToEnd()}\nUPDATE stakeout_schema SET version = {next};";
        }
    }
}
