using System.Globalization;
using System.Net;
using System.Numerics;

namespace Stakeout.Cli;

/// <summary>Makes options and arguments whose wrong values get an error that says what is right.</summary>
internal static class Values
{
    private const string TimeForms = "an age such as 30m, 2h, 7d or 4w, or a time such as 2026-12-01 or 2026-12-01T09:30";

    public static Option<string> Text(string name, string description, string? valueName = null) =>
        new(name) { Description = description, HelpName = valueName ?? WithoutDashes(name) };

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description };

    public static Option<string[]> Many(string name, string valueName, string description) =>
        new(name) { Description = description + " May be repeated.", HelpName = valueName };

    public static Option<double?> Speed(string description) =>
        Number("--speed", "times", description, min: 0.01, max: 1_000_000);

    public static Option<double?> ReplaySpeed() => Speed("Replay at this multiple of the recorded speed. By default, at once.");

    public static Option<int?> Port(string description, string name = "--port") =>
        Number(name, "port", description, IPEndPoint.MinPort, IPEndPoint.MaxPort);

    public static Option<int?> Limit(string description, int min, int max) => Number("--limit", "n", description, min, max);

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
        where T : struct, INumber<T>
    {
        return Parsed<T>(name, valueName, description, expected: $"a number from {min} to {max}", Parse);

        T? Parse(string text)
        {
            var isNumber = T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number);
            return isNumber && number >= min && number <= max ? number : null;
        }
    }

    /// <summary>One of <paramref name="choices"/>, or with none of all the enum's values.</summary>
    public static Option<T?> Choice<T>(string name, string description, params T[] choices)
        where T : struct, Enum
    {
        var offered = choices.Length > 0 ? choices : Enum.GetValues<T>();
        var bySpelling = offered.ToDictionary(Spelling, StringComparer.OrdinalIgnoreCase);
        var list = $"{string.Join(", ", bySpelling.Keys.SkipLast(1))} or {bySpelling.Keys.Last()}";
        return Parsed<T>(name, WithoutDashes(name), $"{description}: {list}.", expected: list, Parse);

        T? Parse(string text) => bySpelling.TryGetValue(text.Replace('_', '-'), out var choice) ? choice : null;
    }

    /// <summary>How a choice is written on the command line.</summary>
    public static string Spelling<T>(T choice)
        where T : struct, Enum => choice.ToWireName().Replace('_', '-');

    public static Option<DateTimeOffset?> Time(string name, string description, string valueName = "time") =>
        Parsed(name, valueName, description, expected: TimeForms, text => Times.Parse(text, DateTimeOffset.UtcNow));

    public static Option<TimeSpan?> Latency(string name, string description) =>
        Parsed(name, "length", description, expected: Times.LatencyForms, Times.ParseLatency);

    private static string WithoutDashes(string name) => name.TrimStart('-');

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
                var text = result.Tokens[^1].Value;
                var value = parse(text);
                if (value is null)
                {
                    result.AddError($"{name} is '{text}'. Give {expected}.");
                }

                return value;
            },
        };
}
