using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Encryption;

/// <summary>The stored form of an encrypted value: <c>aesgcm:KEYID:KIND:DATA;</c>. It is kept for good.</summary>
/// <remarks>
/// The kind is <c>t</c> for text and <c>j</c> for JSON. Where JSON belongs, the form stands in a JSON string. A message's text
/// is that of its parts, joined, so a value may be several pieces in a row.
/// </remarks>
internal static partial class SealedValue
{
    public const string Prefix = "aesgcm:";
    public const char PieceEnd = ';';

    // The nonce and the tag alone take 38 characters.
    private const string Piece = Prefix + "[0-9a-f]{8}:[tj]:[A-Za-z0-9_-]{38,};";

    public static bool Is(string value, bool isJson) => Unwrap(value, isJson) is not null;

    public static bool IsText(string? text) => text is not null && Is(text, isJson: false);

    /// <summary>The pieces, without the quotes of a JSON string. Null for a value that is not sealed.</summary>
    public static string? Unwrap(string value, bool isJson)
    {
        if (!isJson)
        {
            return Pieces().IsMatch(value) ? value : null;
        }

        var isString = value is ['"', .., '"'];
        return isString && Pieces().IsMatch(value.AsSpan(1..^1)) ? value[1..^1] : null;
    }

    /// <summary>Splits what <see cref="Unwrap"/> returned.</summary>
    public static SealedPiece[] Split(string pieces) =>
        Array.ConvertAll(pieces.Split(PieceEnd, StringSplitOptions.RemoveEmptyEntries), SealedPiece.Parse);

    [GeneratedRegex($@"\A(?>{Piece})+\z")]
    private static partial Regex Pieces();
}
