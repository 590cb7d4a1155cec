using System.Text.RegularExpressions;

namespace Stakeout.Recording.Frameworks;

/// <summary>Makes the names that frameworks give fit for comparing runs.</summary>
internal static partial class StepNames
{
    /// <summary>Drops the new GUID that frameworks append to an unnamed function or an agent's executor.</summary>
    public static string Stable(string name) => RandomSuffix().Replace(name, "");

    [GeneratedRegex("_[0-9a-f]{32}$")]
    private static partial Regex RandomSuffix();
}
