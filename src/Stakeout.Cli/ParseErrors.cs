using System.CommandLine.Parsing;
using Stakeout.Analysis.Diff;

namespace Stakeout.Cli;

/// <summary>Says what is wrong with a command line and where help is, without the whole of that help.</summary>
internal static class ParseErrors
{
    private const double MinLikeness = 0.7;

    public static int Report(ParseResult parsed)
    {
        Terminal.WriteError($"{Describe(parsed)}\nSee: {FullCommandName(parsed)} --help");
        return ExitCodes.Usage;
    }

    private static string Describe(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        if (FindUnknownWord(parsed) is { } unknown)
        {
            var suggestion = FindNearestName(command, unknown) is { } nearest ? $" Did you mean {nearest}?" : "";
            return $"'{unknown}' is not known here.{suggestion}";
        }

        if (command.Subcommands.Count > 0)
        {
            return $"Name a command: {string.Join(", ", command.Subcommands.Select(subcommand => subcommand.Name))}.";
        }

        return string.Join(' ', parsed.Errors.Select(error => error.Message).Distinct());
    }

    private static string FullCommandName(ParseResult parsed)
    {
        List<string> names = [];
        for (var level = parsed.CommandResult; level is not null; level = level.Parent as CommandResult)
        {
            names.Insert(0, level.Command.Name);
        }

        return string.Join(' ', names);
    }

    private static string? FindUnknownWord(ParseResult parsed)
    {
        if (parsed.UnmatchedTokens.Count == 0)
        {
            return null;
        }

        // An unknown option may have been taken for an argument, which leaves only its value over.
        var mistakenOption = parsed.Tokens.FirstOrDefault(token =>
            token.Type == TokenType.Argument && token.Value.StartsWith("--", StringComparison.Ordinal)
        );
        return mistakenOption?.Value ?? parsed.UnmatchedTokens[0];
    }

    private static string? FindNearestName(Command command, string typed)
    {
        var names = command.Subcommands.Concat<Symbol>(command.Options).Select(symbol => symbol.Name);
        return names.Where(name => Likeness(name, typed) >= MinLikeness).MaxBy(name => Likeness(name, typed));
    }

    /// <summary>The share of their characters that two words have in common, in order: from 0 to 1.</summary>
    private static double Likeness(string name, string typed)
    {
        var common = Sequences.Common([.. name.Select(char.ToString)], [.. typed.Select(char.ToString)]);
        return 2.0 * common.Count / (name.Length + typed.Length);
    }
}
