namespace Stakeout.Storage.Sql;

/// <summary>What a database holds under Stakeout's names, and what follows from that for a writer.</summary>
/// <param name="Version">From the version table; 0 if that is missing or empty.</param>
/// <param name="IsOwn">For each of <see cref="Migrations.Tables"/> that is there, whether it has Stakeout's columns.</param>
internal sealed record FoundTables(long Version, Dictionary<string, bool> IsOwn)
{
    /// <summary>The first table that is someone else's, if any is.</summary>
    public string? Foreign => IsOwn.FirstOrDefault(table => !table.Value).Key;

    public List<string> Missing => [.. Migrations.Tables.Select(table => table.Name).Except(IsOwn.Keys)];

    /// <summary>A part of the store was there, and a part was not.</summary>
    public bool WasDamaged => Version == 0 ? IsOwn.Count > 0 : Missing.Count > 0;

    public bool IsWhole => Version == MonitorStore.SchemaVersion && IsOwn.Count == Migrations.Tables.Count && Foreign is null;

    /// <summary>For the log, once what was missing has been made.</summary>
    public string DescribeMending()
    {
        var made = Version == 0 ? [Migrations.VersionTable, .. Missing] : Missing;
        return $"Found the store without {string.Join(", ", made)}, and made that anew. What was there is no longer in the store.";
    }
}
