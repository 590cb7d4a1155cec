using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>What the headings of a table, or the column list of an <c>INSERT</c>, say about the values beneath them.</summary>
internal sealed partial class Columns
{
    public const int MaxCount = 100;

    private const string Quotes = "\"'`*[] \t\r";

    private readonly Telling[] _tellings;

    // Beside a user's name, a password may be a plain word. Elsewhere such a word rather says something about passwords.
    private readonly bool _listsAccounts;

    private Columns(Telling[] tellings, bool listsAccounts)
    {
        _tellings = tellings;
        _listsAccounts = listsAccounts;
    }

    public int Count => _tellings.Length;

    /// <summary>Null unless all are headings, and one of them names a secret.</summary>
    public static Columns? Of(IReadOnlyList<string> cells, KeySet exemptNames)
    {
        string[] names = [.. cells.Select(cell => cell.AsSpan().Trim(Quotes).ToString())];
        if (names.Length > MaxCount || names.Count(name => name.Length > 0) < 2 || !names.All(name => Heading().IsMatch(name)))
        {
            return null;
        }

        var tellings = Array.ConvertAll(names, name => exemptNames.Contains(name) ? Telling.No : SecretNames.OfKey(name));
        if (!tellings.Any(telling => telling >= Telling.Ambiguous))
        {
            return null;
        }

        return new Columns(tellings, listsAccounts: names.Any(name => Account().IsMatch(name)));
    }

    public Telling TellingOf(int column) => _tellings.ElementAtOrDefault(column);

    /// <summary>Judges a cell that may as well be a remark.</summary>
    public bool Hides(int column, ReadOnlySpan<char> value)
    {
        var telling = TellingOf(column);
        if (telling == Telling.Password && _listsAccounts)
        {
            return SecretValues.IsSecret(telling, value);
        }

        return telling >= Telling.Ambiguous && !Variable().IsMatch(value) && SecretValues.LooksSecret(telling, value);
    }

    [GeneratedRegex(@"^(?:[\p{L}#][\w.\-/]{0,40}(?: [\w.\-/]{1,20}){0,3}(?: \([\w ]{1,20}\))?)?$")]
    private static partial Regex Heading();

    [GeneratedRegex("^[A-Z][A-Z0-9]{0,15}(?:_[A-Z0-9]{1,15})+$")]
    private static partial Regex Variable();

    [GeneratedRegex("user|login|mail|account|host", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Account();
}
