using System.Reflection;
using System.Text.RegularExpressions;

namespace Stakeout.Storage.Sql;

/// <summary>A SQL store's scripts, <c>Migrations/1.sql</c> and up. A released script never changes.</summary>
internal static partial class Migrations
{
    public const string VersionTable = "stakeout_schema";

    private const string CreateView = "CREATE VIEW";

    /// <summary>The names that the first script takes, each with a column that nobody else's table of that name would have.</summary>
    public static IReadOnlyList<(string Name, string TellingColumn)> Tables { get; } =
    [("runs", "heartbeat_at"), ("steps", "start_seq"), ("messages", "message_scope"), ("events", "step_id")];

    /// <summary>The scripts that make what is missing, and then lead to the current version. Each records its version.</summary>
    /// <param name="found">What is there.</param>
    /// <param name="takenNames">Of everything in the schema. A table that was renamed, as for an archive, keeps its indexes' names.</param>
    /// <param name="replaceView">What starts a statement that makes the view <c>events</c>, whether or not it exists.</param>
    /// <param name="store">Holds the scripts.</param>
    public static IEnumerable<string> ToComplete(FoundTables found, string[] takenNames, string replaceView, Assembly store)
    {
        if (found.Version == 0 || found.Missing.Count > 0)
        {
            var creations = Creation().Matches(Read(version: 1, store));
            var script = string.Join('\n', creations.Select(statement => AsNeeded(statement, found, takenNames, replaceView)));
            yield return found.Version == 0 ? WithVersion(script, version: 1) : script;
        }

        for (var next = Math.Max(found.Version, 1) + 1; next <= MonitorStore.SchemaVersion; next++)
        {
            yield return WithVersion(Read(next, store), next);
        }
    }

    /// <summary>Empty for a statement that is not needed.</summary>
    private static string AsNeeded(Match creation, FoundTables found, string[] takenNames, string replaceView)
    {
        // A view follows a table that is renamed, and would go on showing the old rows.
        if (creation.Value.StartsWith(CreateView, StringComparison.Ordinal))
        {
            return found.Missing.Count > 0 ? replaceView + creation.Value[CreateView.Length..] : "";
        }

        if (!found.Missing.Contains(creation.Groups["table"].Value))
        {
            return "";
        }

        if (creation.Groups["index"] is not { Success: true, Value: var index })
        {
            return creation.Value;
        }

        var freeName = index;
        for (var number = 2; takenNames.Contains(freeName); number++)
        {
            freeName = $"{index}_{number}";
        }

        return creation.Value.Replace(index, freeName, StringComparison.Ordinal);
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
        @"^CREATE (?:TABLE|VIEW|INDEX (?<index>\w+) ON) (?<table>\w+).*?;\r?$",
        RegexOptions.Multiline | RegexOptions.Singleline
    )]
    private static partial Regex Creation();
}
