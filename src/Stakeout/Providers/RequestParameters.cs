using System.Runtime.InteropServices;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers;

/// <summary>Reads sampling parameters, which dialects spell differently but mean alike.</summary>
internal static class RequestParameters
{
    private const int MaxNameLength = 24;
    private const int MaxStopSequences = 16;

    public static ModelParameters? Read(JsonElement settings)
    {
        ModelParameters? found = null;
        Span<char> name = stackalloc char[MaxNameLength];
        foreach (var member in settings.Members())
        {
            var value = member.Value;
            if (
                value.HasValue()
                && System.Text.Encoding.UTF8.TryGetChars(JsonMarshal.GetRawUtf8PropertyName(member), name, out var length)
            )
            {
                found = name[..length] switch
                {
                    "temperature" => Found() with { Temperature = value.AsDouble() },
                    "top_p" or "topP" or "p" => Found() with { TopP = value.AsDouble() },
                    "top_k" or "topK" or "k" => Found() with { TopK = value.AsDouble() },
                    "max_tokens"
                    or "max_completion_tokens"
                    or "max_output_tokens"
                    or "maxOutputTokens"
                    or "maxTokens"
                    or "num_predict" => Found() with
                    {
                        MaxTokens = value.AsInteger(),
                    },
                    "seed" or "random_seed" => Found() with { Seed = value.AsInteger() },
                    "frequency_penalty" or "frequencyPenalty" => Found() with { FrequencyPenalty = value.AsDouble() },
                    "presence_penalty" or "presencePenalty" => Found() with { PresencePenalty = value.AsDouble() },
                    "n" or "candidateCount" or "candidate_count" => Found() with { ChoiceCount = value.AsInteger() },
                    "stop" or "stop_sequences" or "stopSequences" => Found() with { StopSequences = Strings(value) },
                    _ => found,
                };
            }
        }

        return found;

        ModelParameters Found() => found ?? new();
    }

    private static string[] Strings(JsonElement value) =>
        value.IsString()
            ? [value.AsString()!]
            : [.. value.Items().Select(s => s.AsString()).OfType<string>().Take(MaxStopSequences)];
}
