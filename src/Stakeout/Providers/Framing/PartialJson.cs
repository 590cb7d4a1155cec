using System.Text.Json;

namespace Stakeout.Providers.Framing;

/// <summary>Reads JSON that may be cut short, and may be of any depth.</summary>
internal static class PartialJson
{
    /// <summary>A reader that returns false where the bytes end, instead of throwing.</summary>
    public static Utf8JsonReader Open(ReadOnlySpan<byte> bytes)
    {
        var options = new JsonReaderOptions { MaxDepth = int.MaxValue };
        return new Utf8JsonReader(bytes, isFinalBlock: false, new JsonReaderState(options));
    }
}
