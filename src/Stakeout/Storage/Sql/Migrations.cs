using System.Reflection;
using System.Text.RegularExpressions;

namespace Stakeout.Storage.Sql;

/// <summary>A SQL store's scripts, <c>Migrations/1.sql</c> and up. A released script never changes.</summary>
internal static partial class Migrations
{
    public const string VersionTable = "stakeout_schema";

    /// <summary>The names that the first script takes, each with a column that nobody else's table of that name would have.</summary>
    public static IReadOnlyList<(string Name, string TellingColumn)> Tables { get; } =
    [("runs", "heartbeat_at"), ("steps", "start_seq"), ("messages", "message_scope"), ("events", "step_id")];

    /// <summary>The scripts that make what is missing, and then lead to the current version. Each records its version.</summary>
    public static IEnumerable<string> ToComplete(FoundTables found, Assembly store)
    {
        if (found.Version == 0 || found.Missing.Count > 0)
        {
            var creations = Creation().Matches(Read(version: 1, store));
            var ofMissing = creations.Where(statement => found.Missing.Contains(statement.Groups["table"].Value));
            var script = string.Join('\n', ofMissing);
            yield return found.Version == 0 ? WithVersion(script, version: 1) : script;
        }

        for (var next = Math.Max(found.Version, 1) + 1; next <= MonitorStore.SchemaVersion; next++)
        {
            yield return WithVersion(Read(next, store), next);
        }
    }

    private static string WithVersion(string script, long version) =>
        $"{script}\nUPDATE {VersionTable} SET version = {version};";

    private static string Read(long version, Assembly store)
    {
        using var script = new StreamReader(store.GetManifestResourceStream($"{version}.sql")!);
        return script.ReadToEnd();
    }

    // A statement ends with the first line that ends in a semicolon.
    [GeneratedRegex(
        @"^CREATE (?:TABLE|VIEW|INDEX \w+ ON) (?<table>\w+).*?;\r?$",
        RegexOptions.Multiline | RegexOptions.Singleline
    )]
    private static partial Regex Creation();
}
