using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace Stakeout.Privacy.Encryption;

/// <summary>Seals and opens single values with AES-256-GCM. Thread-safe.</summary>
/// <remarks>
/// The nonce is a keyed hash of the value. So a resent message seals to the same bytes and is stored once, and processes that
/// share a key need no counter to keep different values from sharing a nonce. The id comes from the key itself, so nobody can
/// give a key the wrong one. Stored values depend on all of this, and it must never change.
/// </remarks>
internal sealed class ContentKey
{
    private const int KeyBytes = 32;
    private const int IdBytes = 4;
    private const int NonceBytes = 12;
    private const int TagBytes = 16;

    private readonly byte[] _cipherKey;
    private readonly byte[] _nonceKey;

    private ContentKey(byte[] secret)
    {
        Id = Convert.ToHexStringLower(Derive(secret, "stakeout id"u8), 0, IdBytes);
        _cipherKey = Derive(secret, "stakeout cipher"u8);
        _nonceKey = Derive(secret, "stakeout nonce"u8);
    }

    public string Id { get; }

    /// <summary>Null unless the text is 32 bytes, in base64 or as hexadecimal digits.</summary>
    public static ContentKey? Parse(string? text)
    {
        var trimmed = text?.Trim() ?? "";
        if (trimmed.Length == 2 * KeyBytes && trimmed.All(char.IsAsciiHexDigit))
        {
            return new ContentKey(Convert.FromHexString(trimmed));
        }

        var secret = new byte[KeyBytes];
        var isBase64 = Convert.TryFromBase64String(trimmed, secret, out var length);
        return isBase64 && length == KeyBytes ? new ContentKey(secret) : null;
    }

    public SealedPiece Seal(string value, bool isJson)
    {
        var piece = new SealedPiece(Id, isJson, Data: "");
        var header = piece.Header;
        var headerAndValue = Encoding.UTF8.GetBytes(header + value);
        var clear = headerAndValue.AsSpan(header.Length);

        var data = new byte[NonceBytes + clear.Length + TagBytes];
        var nonce = data.AsSpan(..NonceBytes);
        HMACSHA256.HashData(_nonceKey, headerAndValue).AsSpan(..NonceBytes).CopyTo(nonce);

        using var aes = new AesGcm(_cipherKey, TagBytes);
        aes.Encrypt(
            nonce,
            plaintext: clear,
            ciphertext: data.AsSpan(NonceBytes..^TagBytes),
            tag: data.AsSpan(^TagBytes..),
            associatedData: headerAndValue.AsSpan(..header.Length)
        );
        return piece with { Data = Base64Url.EncodeToString(data) };
    }

    /// <summary>Null for a piece that was damaged, or that another key sealed.</summary>
    public string? Open(SealedPiece piece)
    {
        try
        {
            var data = Base64Url.DecodeFromChars(piece.Data);
            var clear = new byte[data.Length - NonceBytes - TagBytes];
            using var aes = new AesGcm(_cipherKey, TagBytes);
            aes.Decrypt(
                nonce: data.AsSpan(..NonceBytes),
                ciphertext: data.AsSpan(NonceBytes..^TagBytes),
                tag: data.AsSpan(^TagBytes..),
                plaintext: clear,
                associatedData: Encoding.ASCII.GetBytes(piece.Header)
            );
            return Encoding.UTF8.GetString(clear);
        }
        catch (Exception e) when (e is FormatException or AuthenticationTagMismatchException)
        {
            return null;
        }
    }

    private static byte[] Derive(byte[] secret, ReadOnlySpan<byte> purpose) => HMACSHA256.HashData(secret, purpose);
}
