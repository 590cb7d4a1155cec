using System.Globalization;

namespace Stakeout.Analysis;

/// <summary>The spelling of a number in <see cref="NormalJson"/>. It works on the digits, so no precision is lost.</summary>
internal static class NormalNumber
{
    private const int MaxExponent = 2000;
    private const int MaxPlainChars = 48;

    /// <summary>
    /// Moves the decimal point in place of an exponent, except in a very long number, and drops the sign of zero.
    /// </summary>
    public static string Of(string number)
    {
        var parts = number.TrimStart('-').Split('e', 'E');
        var magnitude = parts[0];
        if (parts.Length > 1)
        {
            var fits = int.TryParse(parts[1], NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var exponent);
            if (!fits || exponent is > MaxExponent or < -MaxExponent)
            {
                return number;
            }

            magnitude = MovePoint(magnitude, exponent);
        }

        var isZero = !magnitude.AsSpan().ContainsAnyInRange('1', '9');
        if (isZero)
        {
            return magnitude;
        }

        if (magnitude.Length > MaxPlainChars)
        {
            magnitude = WithExponent(magnitude);
        }

        return number.StartsWith('-') ? "-" + magnitude : magnitude;
    }

    private static string MovePoint(string magnitude, int placesToTheRight)
    {
        var digits = DigitsOf(magnitude);
        var point = WholeDigitCount(magnitude) + placesToTheRight;
        if (point < 0)
        {
            digits = new string('0', -point) + digits;
            point = 0;
        }

        digits = digits.PadRight(point, '0');
        var whole = digits[..point].TrimStart('0').PadLeft(1, '0');
        var fraction = digits[point..];
        return fraction.Length == 0 ? whole : $"{whole}.{fraction}";
    }

    /// <summary>The significant digits as a whole number, and the power of ten that scales them.</summary>
    private static string WithExponent(string magnitude)
    {
        var upToLastSignificant = DigitsOf(magnitude).TrimEnd('0');
        var exponent = WholeDigitCount(magnitude) - upToLastSignificant.Length;
        return string.Create(CultureInfo.InvariantCulture, $"{upToLastSignificant.TrimStart('0')}e{exponent}");
    }

    private static string DigitsOf(string magnitude) => magnitude.Replace(".", "", StringComparison.Ordinal);

    private static int WholeDigitCount(string magnitude)
    {
        var point = magnitude.IndexOf('.', StringComparison.Ordinal);
        return point < 0 ? magnitude.Length : point;
    }
}
