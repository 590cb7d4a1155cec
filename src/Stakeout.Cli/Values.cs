using System.Globalization;
using System.Numerics;

namespace Stakeout.Cli;

/// <summary>Options whose wrong values get an error that says what is right.</summary>
internal static class Values
{
    public static Option<string> Text(string name, string description, string? valueName = null) =>
        new(name) { Description = description, HelpName = valueName ?? name[2..] };

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description };

    public static Option<string[]> Many(string name, string valueName, string description) =>
        new(name) { Description = description + " May be repeated.", HelpName = valueName };

    public static Option<double?> ReplaySpeed() =>
        Number("--speed", "times", "Replay at this multiple of the recorded speed. By default, at once.", 0.01, 1_000_000);

    public static Option<int?> Port(string description) => Number("--port", "port", description, 0, 65535);

    public static Argument<string[]> Program() =>
        new("command")
        {
            Description = "After --, the program and its arguments: -- dotnet MyApp.dll",
            Arity = ArgumentArity.OneOrMore,
        };

    public static Argument<string> Run(string name, string description = "The run") =>
        new(name) { Description = $"{description}: the start of its id, latest, or latest~1 for the one before." };

    public static Argument<string[]> Runs(string byDefault) =>
        new("run")
        {
            Description = $"Runs, each by the start of its id or as latest. By default, {byDefault}.",
            Arity = ArgumentArity.ZeroOrMore,
        };

    public static Option<T?> Number<T>(string name, string valueName, string description, T min, T max)
        where T : struct, INumber<T> =>
        Parsed<T>(name, valueName, description, $"a number from {min} to {max}", text =>
            T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && number >= min && number <= max
                ? number
                : null
        );

    public static Option<T?> Choice<T>(string name, string description, params T[] choices)
        where T : struct, Enum
    {
        var byName = (choices.Length > 0 ? choices : Enum.GetValues<T>()).ToDictionary(
            Spelling,
            StringComparer.OrdinalIgnoreCase
        );
        var list = $"{string.Join(", ", byName.Keys.SkipLast(1))} or {byName.Keys.Last()}";
        return Parsed<T>(name, name[2..], $"{description}: {list}.", list, text =>
            byName.TryGetValue(text.Replace('_', '-'), out var choice) ? choice : null
        );
    }

    public static string Spelling<T>(T choice)
        where T : struct, Enum => choice.ToWireName().Replace('_', '-');

    public static Option<DateTimeOffset?> Time(string name, string description, string valueName = "time") =>
        Parsed(
            name,
            valueName,
            description,
            "an age such as 30m, 2h, 7d or 4w, or a time such as 2026-12-01 or 2026-12-01T09:30",
            text => Times.Parse(text, DateTimeOffset.UtcNow)
        );

    private static Option<T?> Parsed<T>(
        string name,
        string valueName,
        string description,
        string expected,
        Func<string, T?> parse
    )
        where T : struct =>
        new(name)
        {
            Description = description,
            HelpName = valueName,
            CustomParser = result =>
            {
                var value = parse(result.Tokens[^1].Value);
                if (value is null)
                {
                    result.AddError($"{name} is '{result.Tokens[^1].Value}'. Give {expected}.");
                }

                return value;
            },
        };
}
