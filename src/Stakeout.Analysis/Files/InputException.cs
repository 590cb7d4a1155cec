namespace Stakeout.Analysis.Files;

/// <summary>Input that cannot be read. The message names the cause and the fix, and once it is known, the place.</summary>
internal sealed class InputException(string cause, string? file = null, long? line = null)
    : Exception(file is null ? cause : $"{file}{(line is null ? "" : $", line {line}")}: {cause}")
{
    public bool IsTooLarge { get; init; }

    /// <summary>A later version of Stakeout wrote it, and can read it.</summary>
    public bool IsNewer { get; init; }

    public InputException At(string inFile, long? atLine) =>
        file is null ? new(cause, inFile, atLine) { IsTooLarge = IsTooLarge } : this;

    /// <summary>The parser's own words, without its advice to programmers and its count from zero.</summary>
    public static InputException From(System.Text.Json.JsonException error, string file, long firstLine)
    {
        var cause = error
            .Message.Split(" LineNumber:")[0]
            .Split(" Path:")[0]
            .Split(" Change the reader options")[0]
            .Split(" Consider ")[0];
        return new($"This is not valid JSON. {cause}", file, firstLine + error.LineNumber);
    }
}
