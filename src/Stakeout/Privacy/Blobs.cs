using System.Buffers;
using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Stakeout.Json;

namespace Stakeout.Privacy;

/// <summary>Stands a media type, size and hash in for binary data.</summary>
internal static partial class Blobs
{
    private const int MinBareBase64Chars = 8192;

    private static readonly SearchValues<char> Base64Chars = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/="
    );

    public static MessagePart Placeholder(string? mediaType, ReadOnlySpan<byte> data) => Placeholder(mediaType, Measure(data));

    public static MessagePart FromBase64(string? mediaType, ReadOnlySpan<char> base64) =>
        Placeholder(mediaType, MeasureBase64(base64));

    /// <summary>A placeholder for a <c>data:</c> URI; null for any other text.</summary>
    public static MessagePart? FromDataUri(string uri) =>
        uri.StartsWith("data:", StringComparison.OrdinalIgnoreCase) && uri.IndexOf(',') is > 0 and var comma
            ? FromBase64(uri[5..uri.AsSpan(0, comma + 1).IndexOfAny(';', ',')], uri.AsSpan(comma + 1))
            : null;

    /// <summary>Replaces data URIs inside text, and a long text that is nothing but base64.</summary>
    public static string Collapse(string text)
    {
        if (text.Length >= MinBareBase64Chars && IsBase64(text))
        {
            return Describe("base64", text);
        }

        return text.Contains(";base64,", StringComparison.Ordinal)
            ? DataUri().Replace(text, static match => Describe(match.Groups["type"].Value, match.Groups["data"].ValueSpan))
            : text;
    }

    // Real base64 of this length has all three kinds of character; a long word or number does not.
    private static bool IsBase64(ReadOnlySpan<char> text) =>
        !text.ContainsAnyExcept(Base64Chars)
        && text.ContainsAnyInRange('a', 'z')
        && text.ContainsAnyInRange('A', 'Z')
        && text.ContainsAnyInRange('0', '9');

    private static string Describe(string mediaType, ReadOnlySpan<char> base64)
    {
        var (size, hash) = MeasureBase64(base64);
        return $"[{mediaType}, {size} bytes, sha256 {hash}]";
    }

    private static MessagePart Placeholder(string? mediaType, (int Size, string Hash) data) =>
        new() { Type = PartTypes.BlobPlaceholder, Json = JsonText.Write((mediaType, data), static (json, blob) =>
            {
                json.WriteStartObject();
                json.WriteString("mime_type", blob.mediaType);
                json.WriteNumber("size", blob.data.Size);
                json.WriteString("sha256", blob.data.Hash);
                json.WriteEndObject();
            }) };

    private static (int Size, string Hash) Measure(ReadOnlySpan<byte> data) =>
        (data.Length, Convert.ToHexStringLower(SHA256.HashData(data)));

    private static (int Size, string Hash) MeasureBase64(ReadOnlySpan<char> base64)
    {
        var bytes = ArrayPool<byte>.Shared.Rent(base64.Length);
        var decoded =
            Convert.TryFromBase64Chars(base64, bytes, out var size)
            || Base64Url.DecodeFromChars(base64, bytes, out _, out size) == OperationStatus.Done;
        var measure = Measure(decoded ? bytes.AsSpan(0, size) : Encoding.UTF8.GetBytes(base64.ToArray()));
        ArrayPool<byte>.Shared.Return(bytes);
        return measure;
    }

    [GeneratedRegex(
        @"data:(?<type>[\w.+\-/]{0,100})(?:;[\w\-]{1,30}=[\w.\-]{1,60}){0,3};base64,(?<data>(?>[A-Za-z0-9+/]{64,}=*))"
    )]
    private static partial Regex DataUri();
}
