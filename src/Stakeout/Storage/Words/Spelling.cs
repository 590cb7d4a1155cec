using System.Globalization;
using System.Text;

namespace Stakeout.Storage.Words;

/// <summary>Gives the spellings of a text that people take to be the same one form, in lower case.</summary>
/// <remarks>
/// The runtime's normalisation does nothing in a process without ICU, and all processes of a store must agree. So the common cases
/// are done here, from Unicode's tables.
/// </remarks>
internal static class Spelling
{
    private const int FullWidthOffset = '！' - '!';

    // From U+FF66 on. The last two are the marks of voicing.
    private const string WideKatakana =
        "ヲァィゥェォャュョッーアイウエオカキクケコサシスセソタチツテトナニヌネノハヒフヘホマミムメモヤユヨラリルレロワン\u3099\u309A";

    // For each combining mark, letters in pairs: without it and with it.
    private static readonly Dictionary<char, string> Compositions = new()
    {
        ['\u0300'] = "aàeèiìoòuùyỳâầêềôồăằơờưừеѐиѝ",
        ['\u0301'] = "aácćeéiílĺnńoórŕsśuúyýzźâấêếôốăắơớưứαάεέηήιίοόυύ" + "ωώϊΐϋΰгѓкќ",
        ['\u0302'] = "aâcĉeêgĝhĥiîjĵoôsŝuûwŵyŷạậẹệọộ",
        ['\u0303'] = "aãeẽiĩnñoõuũyỹâẫêễôỗăẵơỡưữ",
        ['\u0304'] = "aāeēiīoōuū",
        ['\u0306'] = "aăeĕgğiĭoŏuŭийуўạặ",
        ['\u0307'] = "cċeėgġzż",
        ['\u0308'] = "aäeëiïoöuüyÿιϊυϋеёії",
        ['\u0309'] = "aảeẻiỉoỏuủyỷâẩêểôổăẳơởưử",
        ['\u030A'] = "aåuů",
        ['\u030B'] = "oőuű",
        ['\u030C'] = "cčdďeělľnňrřsštťzž",
        ['\u031B'] = "oơuưòờóớõỡùừúứũữọợỏởụựủử",
        ['\u0323'] = "aạeẹiịoọuụyỵâậêệôộăặơợưự",
        ['\u0326'] = "sștț",
        ['\u0327'] = "cçgģkķlļnņrŗsştţ",
        ['\u0328'] = "aąeęiįuų",
        ['\u3099'] =
            "うゔかがきぎくぐけげこごさざしじすずせぜそぞただちぢつづてでとどはばひびふぶへべほぼゝゞウヴカガ"
            + "キギクグケゲコゴサザシジスズセゼソゾタダチヂツヅテデトドハバヒビフブヘベホボワヷヰヸヱヹヲヺヽヾ",
        ['\u309A'] = "はぱひぴふぷへぺほぽハパヒピフプヘペホポ",
    };

    /// <summary>ASCII is left as it is, since most text has nothing else and the caller lowers it as it goes.</summary>
    public static string Unify(string text)
    {
        if (Ascii.IsValid(text))
        {
            return text;
        }

        // By way of upper case, so that a final sigma is the same as another.
        var unified = new StringBuilder(text.Length);
        foreach (var character in text.ToUpperInvariant().ToLowerInvariant())
        {
            if (char.IsAscii(character))
            {
                unified.Append(character);
            }
            else if (character == 'ß')
            {
                unified.Append("ss");
            }
            else if (!IsOptional(character))
            {
                Append(unified, Plain(character));
            }
        }

        return unified.ToString();
    }

    // Soft hyphens and joiners, variation selectors, and the vowel points of Hebrew and Arabic. A space without width parts words.
    private static bool IsOptional(char character) =>
        char.GetUnicodeCategory(character) switch
        {
            UnicodeCategory.Format => character != '\u200B',
            UnicodeCategory.NonSpacingMark => character is (>= '\u0591' and <= '\u06ED') or (>= '\uFE00' and <= '\uFE0F'),
            _ => false,
        };

    private static char Plain(char character) =>
        character switch
        {
            >= '！' and <= '～' => (char)(character - FullWidthOffset),
            >= '\uFF66' and <= '\uFF9F' => WideKatakana[character - '\uFF66'],
            'İ' or 'ı' => 'i',
            _ => character,
        };

    private static void Append(StringBuilder text, char character)
    {
        var pairs = text.Length > 0 ? Compositions.GetValueOrDefault(character, "") : "";
        for (var i = 0; i < pairs.Length; i += 2)
        {
            if (pairs[i] == text[^1])
            {
                text[^1] = pairs[i + 1];
                return;
            }
        }

        text.Append(character);
    }
}
