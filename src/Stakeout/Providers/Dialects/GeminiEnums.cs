using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>Names Gemini's enum values, which Vertex AI's client libraries ask for as numbers.</summary>
internal static class GeminiEnums
{
    public const string Audio = "AUDIO";
    public const string Image = "IMAGE";

    // In the order of their numbers. Zero means unspecified.
    private static readonly string?[] Modalities = [null, "TEXT", Image, "VIDEO", Audio, "DOCUMENT"];
    private static readonly string?[] FinishReasons =
    [
        null,
        "STOP",
        "MAX_TOKENS",
        "SAFETY",
        "RECITATION",
        "OTHER",
        "BLOCKLIST",
        "PROHIBITED_CONTENT",
        "SPII",
        "MALFORMED_FUNCTION_CALL",
    ];

    public static string? FinishReason(JsonElement value) => NameOf(value, FinishReasons);

    public static string? Modality(JsonElement value) => NameOf(value, Modalities);

    private static string? NameOf(JsonElement value, string?[] names)
    {
        if (value.AsInteger() is not { } number)
        {
            return value.AsName();
        }

        var isKnown = number >= 0 && number < names.Length;
        return isKnown ? names[number] : value.AsJson();
    }
}
