using Stakeout.Analysis;
using Stakeout.Analysis.Gate;
using Stakeout.Json;

namespace Stakeout.Playback.Wire;

internal static class Prompts
{
    /// <summary>What was said and done, as JSON that is the same in every dialect: no ids, no reasoning, and no matter how it was split into messages.</summary>
    public static string Neutral(IEnumerable<RecordedMessage> messages)
    {
        List<string> entries = [],
            results = [];
        foreach (var message in messages)
        {
            var role = message.Role switch
            {
                "developer" => Roles.System,
                "model" => Roles.Assistant,
                var other => other,
            };
            var text = string.Concat(message.Parts.Where(part => part.Type == PartTypes.Text).Select(part => part.Text)).Trim();
            results.AddRange(
                message
                    .Parts.Where(part => part.Type == PartTypes.ToolCallResponse)
                    .Select(part =>
                        $"{{\"tool_result\":{NormalJson.Of(JsonText.ValueOrQuoted(JsonText.Unquote(ClientIds.Blank(part.Json ?? "null"))))}}}"
                    )
            );
            string[] rest =
            [
                .. text.Length > 0 ? [JsonText.Object((role, text))] : Array.Empty<string>(),
                .. message
                    .Parts.Where(part => part.Type is not (PartTypes.Text or PartTypes.Reasoning or PartTypes.ToolCallResponse))
                    .Select(part =>
                        $"{{{JsonText.Quote(part.Type)}:{JsonText.Quote(part.Name ?? "")},\"with\":{NormalJson.Of(part.Json) ?? "{}"}}}"
                    ),
            ];
            Flush(rest);
        }

        Flush([], isEnd: true);
        return $"[{string.Join(',', entries)}]";

        // Parallel tools may have finished in any order.
        void Flush(string[] rest, bool isEnd = false)
        {
            if (rest.Length > 0 || isEnd)
            {
                entries.AddRange([.. results.Order(StringComparer.Ordinal), .. rest]);
                results.Clear();
            }
        }
    }
}
