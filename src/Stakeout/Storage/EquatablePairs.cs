using System.Collections.ObjectModel;

namespace Stakeout.Storage;

/// <summary>A copy of some pairs that equals any other copy of them, so that the record which holds it compares by value.</summary>
internal sealed class EquatablePairs(IReadOnlyDictionary<string, string> pairs)
    : ReadOnlyDictionary<string, string>(new SortedDictionary<string, string>(Checked(pairs), StringComparer.Ordinal))
{
    public override bool Equals(object? obj) => obj is EquatablePairs other && this.SequenceEqual(other);

    public override int GetHashCode() => Count;

    private static Dictionary<string, string> Checked(IReadOnlyDictionary<string, string> pairs)
    {
        if (pairs.Values.Any(value => value is null))
        {
            throw new ArgumentException("A value of the metadata is null. Give the value to look for, or leave its key out.");
        }

        return pairs.ToDictionary();
    }
}
