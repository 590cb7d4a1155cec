using System.Text.RegularExpressions;

namespace Stakeout.Privacy;

/// <summary>The opt-in patterns. Each is bounded, so that time stays linear.</summary>
internal static partial class PersonalData
{
    public static string RedactEmails(string text) => text.Contains('@') ? Email().Replace(text, Secrets.Mask) : text;

    public static string RedactPhoneNumbers(string text) => PhoneNumber().Replace(text, Secrets.Mask);

    public static string RedactCardNumbers(string text) =>
        CardNumber()
            .Replace(text, static match =>
            {
                // An expiry date or a code may follow the number, so try each group's end.
                for (
                    var digits = match.ValueSpan;
                    digits.Length >= 13;
                    digits = digits[..Math.Max(0, digits.LastIndexOfAny(' ', '-'))]
                )
                {
                    if (PassesLuhn(digits))
                    {
                        return string.Concat(Secrets.Mask, match.ValueSpan[digits.Length..]);
                    }
                }

                return match.Value;
            });

    private static bool PassesLuhn(ReadOnlySpan<char> number)
    {
        int sum = 0,
            count = 0;
        for (var i = number.Length - 1; i >= 0; i--)
        {
            if (char.IsAsciiDigit(number[i]))
            {
                var digit = (number[i] - '0') * (count++ % 2 + 1);
                sum += digit > 9 ? digit - 9 : digit;
            }
        }

        return count >= 13 && sum % 10 == 0;
    }

    [GeneratedRegex(@"(?>[\p{L}\p{N}._%+\-]{1,64})@(?:(?>[\p{L}\p{N}\-]{1,63})\.){1,8}\p{L}{2,24}")]
    private static partial Regex Email();

    [GeneratedRegex(
        @"(?<![\w+])\+[1-9](?:[ .\-]?\(?[0-9]\)?){7,14}(?![0-9])|(?<![\w.\-])(?:1[ .\-])?(?:\([0-9]{3}\) ?|[0-9]{3}[ .\-])[0-9]{3}[ .\-][0-9]{4}(?![\w\-])"
    )]
    private static partial Regex PhoneNumber();

    [GeneratedRegex(@"(?<![\w.])[2-6](?:[ \-]?[0-9]){12,18}(?![0-9])")]
    private static partial Regex CardNumber();
}
