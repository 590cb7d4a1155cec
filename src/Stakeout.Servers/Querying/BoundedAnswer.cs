using System.Text.Json;
using System.Text.Json.Serialization;
using Stakeout.Analysis.Files;
using Stakeout.Json;
using Stakeout.Privacy;

namespace Stakeout.Servers.Querying;

/// <summary>A result as JSON that fits an assistant's context, with a mark wherever it was cut.</summary>
internal static class BoundedAnswer
{
    public const int MaxChars = 24_000;

    private static readonly JsonSerializerOptions Compact = new(JsonFile.Options)
    {
        WriteIndented = false,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = false,
    };

    public static string Of(object result)
    {
        var json = JsonSerializer.Serialize(result, Compact);
        if (json.Length <= MaxChars)
        {
            return json;
        }

        using var document = JsonText.TryParse(json)!;
        var redactor = new Redactor(new PrivacyOptions());

        // The allowance counts values and keys, not the punctuation and escapes around them.
        for (var allowance = MaxChars; allowance > 0; allowance = allowance * 3 / 4)
        {
            var cut = new JsonSanitizer(redactor, allowance, isSchema: true).Sanitize(document.RootElement, sortKeys: false);
            if (cut.Length <= MaxChars)
            {
                return cut;
            }
        }

        return "\"[too large]\"";
    }
}
