using Stakeout.Analysis.Diff;

namespace Stakeout.Playback;

/// <summary>The first few differences between two values, for a failure's message.</summary>
internal static class ChangeList
{
    private const int MaxChanges = 5;

    /// <summary>Each on an indented line of its own, to follow a sentence.</summary>
    public static string AsLines(IEnumerable<JsonChange> changes) =>
        string.Concat(changes.Take(MaxChanges).Select(change => $"\n  {change}"));

    public static string InOneLine(IEnumerable<JsonChange> changes) => string.Join("; ", changes.Take(MaxChanges));
}
