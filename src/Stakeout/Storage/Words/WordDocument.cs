using System.Text;
using System.Text.Json;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Storage.Words;

/// <summary>Turns texts into what an index takes: parts, each of which is words with a space before and after every one.</summary>
internal sealed class WordDocument
{
    /// <summary>Each part repeats so many words of the one before, so that a phrase of this length lies whole in one.</summary>
    public const int MaxPhraseWords = 32;

    /// <summary>Stands between two texts, so that no phrase runs from one into the next. It is no letter, and so in no search.</summary>
    public const string Break = "¶";

    // PostgreSQL keeps 255 positions of a word in a part, and none past 16,383.
    private const int MaxRepeats = 255;
    private const int MaxPartWords = 4000;

    // A tool's result is often JSON in a JSON string.
    private const int MaxJsonNesting = 3;

    private readonly List<string> _parts = [];
    private readonly StringBuilder _part = new(" ");
    private readonly HashSet<string> _seenTexts = [];

    // By a hash of the word. Two that share one only end a part early.
    private readonly byte[] _repeats = new byte[1024];
    private int _words;

    private WordDocument() { }

    public static List<string> PartsOf(IEnumerable<string> texts)
    {
        var document = new WordDocument();
        foreach (var text in texts)
        {
            document.Add(text);
        }

        return document._words == 0 ? document._parts : [.. document._parts, document._part.ToString()];
    }

    /// <summary>The names and values in a JSON text; null for any other text.</summary>
    private static List<string>? ValuesOf(string json)
    {
        try
        {
            List<string> values = [];
            var reader = new Utf8JsonReader(Encoding.UTF8.GetBytes(json), new JsonReaderOptions { MaxDepth = int.MaxValue });
            while (reader.Read())
            {
                var isText = reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName;
                values.Add(isText ? reader.GetString()! : Encoding.UTF8.GetString(reader.ValueSpan));
            }

            return values;
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    private void Add(string text)
    {
        var isSealed = text.AsSpan().TrimStart('"').StartsWith(SealedValue.Prefix);
        if (!isSealed)
        {
            var plain = WithoutEscapes(text, nesting: 0).Trim('"');
            if (_seenTexts.Add(plain))
            {
                AddWords(plain);
            }
        }
    }

    /// <summary>In JSON, a word after a line break would otherwise begin with an n, and one with an umlaut fall apart.</summary>
    private static string WithoutEscapes(string text, int nesting)
    {
        var mayBeEscapedJson = text is ['{' or '[' or '"', ..] && text.Contains('\\') && nesting < MaxJsonNesting;
        if (mayBeEscapedJson && ValuesOf(text) is { } values)
        {
            return string.Join(' ', values.Select(value => WithoutEscapes(value, nesting + 1)));
        }

        return text;
    }

    private void AddWords(string text)
    {
        var splitter = new WordSplitter(text, stackalloc char[WordSplitter.MaxWordChars]);
        var hasWord = false;
        while (splitter.MoveNext())
        {
            AddWord(splitter.Current);
            hasWord = true;
        }

        if (hasWord)
        {
            AddWord(Break);
        }
    }

    private void AddWord(ReadOnlySpan<char> word)
    {
        var slot = (uint)string.GetHashCode(word) % _repeats.Length;
        if (_words == MaxPartWords || _repeats[slot] == MaxRepeats)
        {
            BeginNextPart();
        }

        _part.Append(word).Append(' ');
        _repeats[slot]++;
        _words++;
    }

    private void BeginNextPart()
    {
        var full = _part.ToString();
        _parts.Add(full);
        _part.Clear().Append(' ');
        Array.Clear(_repeats);
        _words = 0;
        foreach (var word in full.Split(' ', StringSplitOptions.RemoveEmptyEntries).TakeLast(MaxPhraseWords))
        {
            AddWord(word);
        }
    }
}
