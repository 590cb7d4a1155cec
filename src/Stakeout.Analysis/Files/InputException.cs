using System.Text.Json;

namespace Stakeout.Analysis.Files;

/// <summary>Input that cannot be read. The message names the cause and the fix, and once it is known, the place.</summary>
internal sealed class InputException(string cause, string? file = null, long? line = null)
    : Exception(Describe(cause, file, line))
{
    // Where the parser's message goes on to advise programmers, or to count lines from zero.
    private static readonly string[] ParserAsides = [" LineNumber:", " Path:", " Change the reader options", " Consider "];

    public bool IsTooLarge { get; init; }

    /// <summary>A later version of Stakeout wrote it, and can read it.</summary>
    public bool IsNewer { get; init; }

    /// <summary>The parser's own words, for a document that starts on <paramref name="firstLine"/>.</summary>
    public static InputException From(JsonException error, string file, long firstLine)
    {
        var cause = error.Message.Split(ParserAsides, StringSplitOptions.None)[0];
        return new InputException($"This is not valid JSON. {cause}", file, firstLine + error.LineNumber);
    }

    /// <summary>The same error with a place, unless it has one already.</summary>
    public InputException At(string inFile, long? atLine)
    {
        if (file is not null)
        {
            return this;
        }

        return new InputException(cause, inFile, atLine) { IsTooLarge = IsTooLarge };
    }

    private static string Describe(string cause, string? file, long? line)
    {
        if (file is null)
        {
            return cause;
        }

        return line is null ? $"{file}: {cause}" : $"{file}, line {line}: {cause}";
    }
}
