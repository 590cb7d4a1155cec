using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers;

/// <summary>Reads sampling parameters, which dialects spell differently but mean alike.</summary>
internal static class RequestParameters
{
    // Room for the longest of the names below.
    private const int MaxNameLength = 24;
    private const int MaxStopSequences = 16;

    private static readonly ModelParameters None = new();

    /// <summary>Null when the object has no parameter.</summary>
    public static ModelParameters? Read(JsonElement settings)
    {
        var found = None;

        // This runs on the app's thread, so a member's name is not made into a string.
        Span<char> name = stackalloc char[MaxNameLength];
        foreach (var member in settings.Members())
        {
            var utf8Name = JsonMarshal.GetRawUtf8PropertyName(member);
            if (member.Value.HasValue() && Encoding.UTF8.TryGetChars(utf8Name, name, out var length))
            {
                found = With(found, name[..length], member.Value);
            }
        }

        return ReferenceEquals(found, None) ? null : found;
    }

    private static ModelParameters With(ModelParameters found, ReadOnlySpan<char> name, JsonElement value) =>
        name switch
        {
            "temperature" => found with { Temperature = value.AsDouble() },
            "top_p" or "topP" or "p" => found with { TopP = value.AsDouble() },
            "top_k" or "topK" or "k" => found with { TopK = value.AsDouble() },
            "max_tokens" or "max_completion_tokens" or "max_output_tokens" => found with { MaxTokens = value.AsInteger() },
            "maxTokens" or "maxOutputTokens" or "num_predict" => found with { MaxTokens = value.AsInteger() },
            "seed" or "random_seed" => found with { Seed = value.AsInteger() },
            "frequency_penalty" or "frequencyPenalty" => found with { FrequencyPenalty = value.AsDouble() },
            "presence_penalty" or "presencePenalty" => found with { PresencePenalty = value.AsDouble() },
            "n" or "candidateCount" or "candidate_count" => found with { ChoiceCount = value.AsInteger() },
            "stop" or "stop_sequences" or "stopSequences" => found with { StopSequences = ReadStopSequences(value) },
            _ => found,
        };

    private static string[] ReadStopSequences(JsonElement value)
    {
        if (value.AsString() is { } single)
        {
            return [single];
        }

        return [.. value.Items().Select(item => item.AsString()).OfType<string>().Take(MaxStopSequences)];
    }
}
