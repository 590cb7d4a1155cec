namespace Stakeout.Storage.Sql;

/// <summary>A table or view under one of Stakeout's names.</summary>
/// <param name="IsOwn">It has Stakeout's columns.</param>
/// <param name="IsOfFirstVersion">It is <c>runs</c> without a release, or <c>messages</c> as a table.</param>
internal sealed record FoundTable(bool IsOwn, bool IsOfFirstVersion);

/// <summary>What a database holds under Stakeout's names, and what follows from that for a writer.</summary>
/// <param name="Version">From the version table; 0 if that is missing or empty.</param>
/// <param name="ByName">Those that are there.</param>
/// <param name="AlsoNeeded">What this kind of database needs beside <see cref="Tables"/>.</param>
internal sealed record FoundTables(long Version, Dictionary<string, FoundTable> ByName, params string[] AlsoNeeded)
{
    /// <summary>The first table that is someone else's, if any is.</summary>
    public string? Foreign => ByName.FirstOrDefault(table => !table.Value.IsOwn).Key;

    /// <summary>Of the tables that its own version has.</summary>
    public List<string> Missing
    {
        get
        {
            var first = Tables.First.Select(table => table.Name);
            var expected = Version < MonitorStore.SchemaVersion ? first : first.Concat(Tables.Added).Concat(AlsoNeeded);
            return [.. expected.Except(ByName.Keys)];
        }
    }

    /// <summary>A part of the store was there, and a part was not.</summary>
    public bool WasDamaged => Version == 0 ? ByName.Count > 0 : Missing.Count > 0;

    public bool IsWhole =>
        Version == MonitorStore.SchemaVersion && IsComplete && !ByName.Values.Any(table => table.IsOfFirstVersion);

    /// <summary>It can be written as it is, or be upgraded.</summary>
    public bool IsWholeFirstVersion => Version == 1 && IsComplete && IsOfFirstVersion("messages");

    private bool IsComplete => Missing.Count == 0 && Foreign is null;

    public bool IsOfFirstVersion(string table) => ByName.GetValueOrDefault(table) is { IsOfFirstVersion: true };

    /// <summary>For the log, once what was missing has been made.</summary>
    public string DescribeMending()
    {
        var made = Version == 0 ? [Tables.Version, .. Missing] : Missing;
        return $"Found the store without {string.Join(", ", made)}, and made that anew. What was there is no longer in the store.";
    }
}
