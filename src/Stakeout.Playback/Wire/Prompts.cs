using Stakeout.Analysis;
using Stakeout.Analysis.Gate;
using Stakeout.Json;

namespace Stakeout.Playback.Wire;

/// <summary>Puts a prompt in a form in which a stored call and a new one can be compared.</summary>
internal static class Prompts
{
    /// <summary>
    /// What was said and done, as JSON that is the same in every dialect: no ids, no reasoning, and no matter how it was split
    /// into messages.
    /// </summary>
    public static string Neutral(IEnumerable<RecordedMessage> messages)
    {
        List<string> entries = [];
        List<string> pendingResults = [];
        foreach (var message in messages)
        {
            pendingResults.AddRange(message.Parts.Where(part => part.Type == PartTypes.ToolCallResponse).Select(ResultEntry));
            var others = EntriesBesideResults(message);
            if (others.Count > 0)
            {
                AddPendingResults();
                entries.AddRange(others);
            }
        }

        AddPendingResults();
        return $"[{string.Join(',', entries)}]";

        // Sorted, since parallel tools may have finished in any order.
        void AddPendingResults()
        {
            entries.AddRange(pendingResults.Order(StringComparer.Ordinal));
            pendingResults.Clear();
        }
    }

    private static string ResultEntry(MessagePart result)
    {
        // One dialect sends a result as JSON, and another as a string that holds the JSON.
        var value = JsonText.Unquote(ClientIds.Blank(result.Json ?? "null"));
        return $"{{\"tool_result\":{NormalJson.Of(JsonText.ValueOrQuoted(value))}}}";
    }

    private static List<string> EntriesBesideResults(RecordedMessage message)
    {
        List<string> entries = [];
        var text = string.Concat(message.Parts.Where(part => part.Type == PartTypes.Text).Select(part => part.Text)).Trim();
        if (text.Length > 0)
        {
            entries.Add(JsonText.Object((NeutralRole(message.Role), text)));
        }

        foreach (var part in message.Parts)
        {
            if (part.Type is not (PartTypes.Text or PartTypes.Reasoning or PartTypes.ToolCallResponse))
            {
                var content = NormalJson.Of(part.Json) ?? "{}";
                entries.Add($"{{{JsonText.Quote(part.Type)}:{JsonText.Quote(part.Name ?? "")},\"with\":{content}}}");
            }
        }

        return entries;
    }

    private static string NeutralRole(string role) =>
        role switch
        {
            "developer" => Roles.System,
            "model" => Roles.Assistant,
            _ => role,
        };
}
