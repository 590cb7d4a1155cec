using System.Security.Cryptography;
using System.Text;

namespace Stakeout;

/// <summary>Short, stable hashes of text.</summary>
internal static class Digest
{
    /// <summary>The first bytes of a text's SHA-256. Stored ids and file names hold it, so it must never change.</summary>
    public static string Hex(string text, int bytes) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, bytes);
}
