using System.Globalization;
using System.Text;

namespace Stakeout.Storage.Words;

/// <summary>Splits a text into words, the same way for the index and for a search, in every store and culture.</summary>
/// <remarks>
/// A word is a run of letters and digits, in one <see cref="Spelling"/>. In a script that is written without spaces each character is a word,
/// so that any stretch of such a text is found as a phrase. The words are a part of the schema: a version that splits otherwise
/// must index everything again as it upgrades.
/// </remarks>
internal ref struct WordSplitter(string text, Span<char> buffer)
{
    /// <summary>The size of the buffer. A longer word is known by its start.</summary>
    public const int MaxWordChars = 64;

    private readonly Span<char> _word = buffer;
    private ReadOnlySpan<char> _rest = Spelling.Unify(text);
    private int _length;

    public readonly ReadOnlySpan<char> Current => _word[.._length];

    public static List<string> Split(string text)
    {
        List<string> words = [];
        var splitter = new WordSplitter(text, stackalloc char[MaxWordChars]);
        while (splitter.MoveNext())
        {
            words.Add(splitter.Current.ToString());
        }

        return words;
    }

    public bool MoveNext()
    {
        _length = 0;
        while (!_rest.IsEmpty)
        {
            var endsWord = char.IsAscii(_rest[0]) ? TakeAscii() : TakeRune();
            if (endsWord && _length > 0)
            {
                return true;
            }
        }

        return _length > 0;
    }

    private static bool IsOfWord(Rune rune) =>
        Rune.IsLetterOrDigit(rune)
        || Rune.GetUnicodeCategory(rune)
            is UnicodeCategory.NonSpacingMark
                or UnicodeCategory.SpacingCombiningMark
                or UnicodeCategory.LetterNumber;

    private static bool IsWrittenWithoutSpaces(Rune rune) =>
        rune.Value
            is (>= 0x0E00 and <= 0x109F) // Thai, Lao, Tibetan and Burmese
                or (>= 0x1780 and <= 0x17FF) // Khmer
                or (>= 0x2E80 and <= 0x9FFF) // Kana and Han
                or (>= 0xAC00 and <= 0xD7FF) // Hangul, whose particles are joined to their words
                or (>= 0xF900 and <= 0xFAFF) // Han, for compatibility
                or (>= 0x20000 and <= 0x3FFFF); // Rare Han

    /// <summary>Returns whether it ends a word.</summary>
    private bool TakeAscii()
    {
        var character = _rest[0];
        _rest = _rest[1..];
        if (!char.IsAsciiLetterOrDigit(character))
        {
            return true;
        }

        if (_length < _word.Length)
        {
            _word[_length++] = char.IsAsciiLetterUpper(character) ? char.ToLowerInvariant(character) : character;
        }

        return false;
    }

    /// <summary>Returns whether it ends a word.</summary>
    private bool TakeRune()
    {
        Rune.DecodeFromUtf16(_rest, out var rune, out var chars);
        var standsAlone = IsOfWord(rune) && IsWrittenWithoutSpaces(rune);
        if (standsAlone && _length > 0)
        {
            // It is left for the next word.
            return true;
        }

        _rest = _rest[chars..];
        if (!IsOfWord(rune))
        {
            return true;
        }

        rune.TryEncodeToUtf16(_word[_length..], out var written);
        _length += written;
        return standsAlone;
    }
}
