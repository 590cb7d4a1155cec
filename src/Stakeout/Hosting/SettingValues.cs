using System.Globalization;
using System.Numerics;

namespace Stakeout.Hosting;

/// <summary>
/// Reads the text of a setting. Each method throws a <see cref="FormatException"/> that says how to write it.
/// </summary>
internal static class SettingValues
{
    public static bool Flag(string value) =>
        value.Trim().ToLowerInvariant() switch
        {
            "true" or "1" => true,
            "false" or "0" => false,
            _ => throw new FormatException("Use true or false."),
        };

    public static T Whole<T>(string value)
        where T : IBinaryInteger<T>, IMinMaxValue<T>
    {
        if (!T.TryParse(value, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number))
        {
            throw new FormatException($"Use a whole number up to {T.MaxValue}, without separators or units.");
        }

        return number;
    }

    public static decimal Number(string value)
    {
        if (!decimal.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
        {
            throw new FormatException("Use a number with a decimal point, such as 0.25.");
        }

        return number;
    }

    public static TimeSpan Duration(string value)
    {
        // TimeSpan would read a bare "5" as five days.
        var hasAllParts = value.AsSpan().Count(':') == 2;
        if (!hasAllParts || !TimeSpan.TryParse(value, CultureInfo.InvariantCulture, out var duration))
        {
            throw new FormatException("Write a duration as [days.]hours:minutes:seconds, such as 00:00:05 or 30.00:00:00.");
        }

        return duration;
    }

    public static ContentMode Mode(string value) =>
        WireNames.Parse<ContentMode>(value.ToLowerInvariant())
        ?? throw new FormatException("Use Full, Hashed or None, or with a key, Encrypted.");
}
