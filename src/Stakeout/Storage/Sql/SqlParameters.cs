namespace Stakeout.Storage.Sql;

/// <summary>Collects the values of a statement while its text is written.</summary>
internal sealed class SqlParameters
{
    private readonly List<object> _values = [];

    public IReadOnlyList<object> Values => _values;

    public static string NameAt(int index) => $"@p{index}";

    /// <summary>Adds a value, and returns the name that stands for it in the text.</summary>
    public string Add(object value)
    {
        _values.Add(value);
        return NameAt(_values.Count - 1);
    }
}
