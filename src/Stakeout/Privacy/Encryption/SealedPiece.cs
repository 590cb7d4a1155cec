namespace Stakeout.Privacy.Encryption;

/// <summary>One encrypted text or JSON value.</summary>
/// <param name="KeyId">The key that sealed it.</param>
/// <param name="IsJson">What it opens to.</param>
/// <param name="Data">The nonce, the ciphertext and the tag, in base64url.</param>
internal readonly record struct SealedPiece(string KeyId, bool IsJson, string Data)
{
    private const string JsonKind = "j";
    private const string TextKind = "t";

    /// <summary>All before the data. The tag covers it, so that a text cannot be passed off as JSON.</summary>
    public string Header => $"{SealedValue.Prefix}{KeyId}:{(IsJson ? JsonKind : TextKind)}:";

    /// <param name="piece">Has the right form, without its end.</param>
    public static SealedPiece Parse(string piece)
    {
        var fields = piece[SealedValue.Prefix.Length..].Split(':');
        return new SealedPiece(KeyId: fields[0], IsJson: fields[1] == JsonKind, Data: fields[2]);
    }

    public override string ToString() => $"{Header}{Data}{SealedValue.PieceEnd}";
}
