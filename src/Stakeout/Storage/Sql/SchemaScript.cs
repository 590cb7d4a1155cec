using System.Reflection;
using System.Text.RegularExpressions;

namespace Stakeout.Storage.Sql;

/// <summary>Picks from a store's <c>Schema.sql</c> what a database lacks. That creates a store, mends one and upgrades one.</summary>
/// <remarks>
/// Upgrading only adds: two empty columns, a new name for a table, and empty tables. So it takes a moment whatever the store's size.
/// </remarks>
/// <param name="found">What is there.</param>
/// <param name="takenNames">Of everything in the schema. A table that was renamed, as for an archive, keeps its indexes' names.</param>
internal sealed partial class SchemaScript(FoundTables found, string[] takenNames)
{
    /// <summary>Has the rollups and the index of words made anew.</summary>
    public static string ResetIndexes(string prefix) =>
        $"DELETE FROM {prefix}{Tables.Rollups}; UPDATE {prefix}{Tables.Upkeep} SET queued_up_to = '';";

    public static string Read(Assembly store, string name)
    {
        using var script = new StreamReader(store.GetManifestResourceStream(name)!);
        return script.ReadToEnd();
    }

    /// <summary>The tables that <see cref="Complete"/> creates.</summary>
    public bool Creates(string table) => !found.ByName.ContainsKey(table) && !(table == Tables.Messages && RenamesMessages);

    /// <summary>The words of what was dropped must not outlive it.</summary>
    public bool ClearsWords => found.ByName.Count > 0 && (Creates("runs") || Creates("steps") || Creates(Tables.Messages));

    private bool RenamesMessages => found.IsOfFirstVersion("messages");

    /// <param name="schema">The text of <c>Schema.sql</c>.</param>
    /// <param name="replace">Turns a statement that creates a view or trigger, and its name, into one that also replaces it.</param>
    public string Complete(string schema, Func<string, string, string> replace)
    {
        List<string> statements = [];
        if (found.IsOfFirstVersion("runs"))
        {
            statements.Add("ALTER TABLE runs ADD COLUMN environment text; ALTER TABLE runs ADD COLUMN release text;");
        }

        if (RenamesMessages)
        {
            statements.Add($"ALTER TABLE messages RENAME TO {Tables.Messages};");
        }

        statements.AddRange(Creation().Matches(schema).Select(creation => AsNeeded(creation, replace)));

        // A new store has no runs from before its index.
        statements.Add($"INSERT INTO {Tables.Upkeep} (id) VALUES (1) ON CONFLICT DO NOTHING;");
        if (found.ByName.Count > 0)
        {
            statements.Add(ResetIndexes(prefix: ""));
        }

        if (ClearsWords)
        {
            statements.Add($"DELETE FROM {Tables.Words};");
        }

        statements.Add($"UPDATE {Tables.Version} SET version = {MonitorStore.SchemaVersion};");
        return string.Join('\n', statements);
    }

    // A statement ends with the first line that ends in a semicolon, and a trigger with a body at its END.
    [GeneratedRegex(
        @"^CREATE (?:(?:VIEW|TRIGGER) (?<replaced>\w+)|(?:(?:VIRTUAL )?TABLE|INDEX (?<index>\w+) ON) (?<table>\w+))"
            + @"(?:[^\n]* BEGIN\r?\n.*?^END|.*?);\r?$",
        RegexOptions.Multiline | RegexOptions.Singleline
    )]
    private static partial Regex Creation();

    /// <summary>Empty for a statement that is not needed.</summary>
    private string AsNeeded(Match creation, Func<string, string, string> replace)
    {
        // These follow a table that is renamed, and would go on showing or watching the old rows.
        if (creation.Groups["replaced"] is { Success: true, Value: var name })
        {
            return replace(creation.Value, name);
        }

        if (!Creates(creation.Groups["table"].Value))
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
}
