using System.CommandLine.Parsing;
using Stakeout.Analysis.Diff;

namespace Stakeout.Cli;

internal static class ParseErrors
{
    /// <summary>Says what is wrong and where help is, without the whole of that help.</summary>
    public static int Report(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        List<string> path = [];
        for (SymbolResult? result = parsed.CommandResult; result is CommandResult level; result = level.Parent)
        {
            path.Insert(0, level.Command.Name);
        }

        // An unknown option may have been taken for an argument, which leaves only its value over.
        var unknown = parsed.UnmatchedTokens is [var first, ..]
            ? parsed
                .Tokens.FirstOrDefault(token =>
                    token.Type == TokenType.Argument && token.Value.StartsWith("--", StringComparison.Ordinal)
                )
                ?.Value
                ?? first
            : null;
        var nearest = command
            .Subcommands.Select(sub => sub.Name)
            .Concat(command.Options.Select(option => option.Name))
            .Where(name => unknown is not null && Likeness(name, unknown) >= 0.7)
            .MaxBy(name => Likeness(name, unknown!));
        var message =
            unknown is not null ? $"'{unknown}' is not known here.{(nearest is null ? "" : $" Did you mean {nearest}?")}"
            : command.Subcommands.Count > 0
                ? $"Name a command: {string.Join(", ", command.Subcommands.Select(sub => sub.Name))}."
            : string.Join(' ', parsed.Errors.Select(error => error.Message).Distinct());
        Terminal.WriteError($"{message}\nSee: {string.Join(' ', path)} --help");
        return ExitCodes.Usage;
    }

    private static double Likeness(string name, string typed) =>
        2.0
        * Sequences.Common([.. name.Select(char.ToString)], [.. typed.Select(char.ToString)]).Count
        / (name.Length + typed.Length);
}
